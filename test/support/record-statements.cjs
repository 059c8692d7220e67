// Notes each statement that Heddle's drivers send in this process, for `npm run test:statements`.
// The built program has the driver inside it, so this reads Bolt's messages at the socket.
const { appendFileSync, mkdirSync } = process.getBuiltinModule('node:fs');
const { prototype } = process.getBuiltinModule('node:net').Socket;
const { join } = process.getBuiltinModule('node:path');

const folder = join(__dirname, '..', '..', '.cache', 'statements');
const HANDSHAKE = Buffer.from('6060b017', 'hex');
const [HELLO, RUN] = [0x01, 0x10];
const seen = new Set();
const readers = new WeakMap();
const { write } = prototype;

function note(entry) {
  mkdirSync(folder, { recursive: true });
  appendFileSync(join(folder, `${process.pid}.jsonl`), `${JSON.stringify(entry)}\n`);
}

/** The first field of a RUN message. Its marker holds its size, or says how many bytes that has. */
function statementOf(message) {
  const sizeBytes = message[2] < 0xd0 ? 0 : 2 ** (message[2] - 0xd0);
  const size = sizeBytes ? message.readUIntBE(3, sizeBytes) : message[2] & 0x0f;
  return message.toString('utf8', 3 + sizeBytes, 3 + sizeBytes + size);
}

/** Takes what a socket sends after its handshake: chunks, each after its size. One of size 0 ends a message. */
function readerOf(socket) {
  let [chunks, isHeddles, latest] = [[], false, undefined];
  socket.prependListener('data', (bytes) => {
    if (latest && /Neo\.ClientError\.\w+\.(SyntaxError|ProcedureNotFound)/.test(bytes.toString('latin1')))
      note({ cypher: latest, wasRefused: true });
  });
  const take = (message) => {
    if (message[1] === HELLO) isHeddles = message.includes('user_agent\x86Heddle', 'latin1');
    if (message[1] !== RUN || !isHeddles) return;
    const cypher = statementOf(message);
    latest = seen.has(cypher) ? undefined : cypher;
    if (latest) note({ cypher });
    seen.add(cypher);
  };
  return (bytes) => {
    // The choice of a version, which ends the handshake, is no chunk.
    if (bytes.length === 5 && chunks.length === 0 && !isHeddles) return;
    for (let at = 0, size; at + 2 <= bytes.length; at += 2 + size) {
      size = bytes.readUInt16BE(at);
      if (size > 0) chunks.push(bytes.subarray(at + 2, at + 2 + size));
      else take(Buffer.concat(chunks.splice(0)));
    }
  };
}

prototype.write = function (bytes, ...rest) {
  if (readers.has(this)) readers.get(this)(bytes);
  // A proxy of the tests passes on bytes in other portions, and they have been noted already.
  else if (Buffer.isBuffer(bytes) && HANDSHAKE.equals(bytes.subarray(0, 4)) && /NodeChannel/.test(new Error().stack))
    readers.set(this, readerOf(this));
  return write.call(this, bytes, ...rest);
};
