import { subscribe } from 'node:diagnostics_channel';
import type { Socket } from 'node:net';

const BOLT_PORT = 7687;
const ports = new Set<number>();

/** Holds back what is written until the code that writes it has finished, and sends it in one go. */
function gather(socket: Socket): void {
  const write = socket.write.bind(socket) as (...args: unknown[]) => boolean;
  socket.write = (...args: unknown[]): boolean => {
    if (socket.writableCorked === 0) {
      socket.cork();
      process.nextTick(() => socket.uncork());
    }
    return write(...args);
  };
}

/**
 * The driver makes a system call for every 1,400 bytes, each of which wakes the server, and has no setting for it. Node
 * announces new sockets, so those to a Bolt port are taught to gather. A socket that it does not announce is only slower.
 */
export function gatherWritesTo(uri: string): void {
  if (ports.size === 0) {
    subscribe('net.client.socket', (message) => {
      const { socket } = message as { socket: Socket };
      socket.once('connect', () => ports.has(socket.remotePort!) && gather(socket));
    });
  }
  ports.add(Number(/:(\d+)(?:[/?]|$)/.exec(uri)?.[1] ?? BOLT_PORT));
}
