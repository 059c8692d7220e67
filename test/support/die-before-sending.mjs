// Loaded into a command with --import. It kills the process as it is about to send DIE_BEFORE for the DIE_AT-th time.
import net from 'node:net';

const { write } = net.Socket.prototype;
let timesLeft = Number(process.env.DIE_AT);

net.Socket.prototype.write = function (bytes, ...rest) {
  const isDue = this.remotePort && Buffer.from(bytes).includes(process.env.DIE_BEFORE) && --timesLeft === 0;
  if (isDue) process.kill(process.pid, 'SIGKILL');
  return write.call(this, bytes, ...rest);
};
