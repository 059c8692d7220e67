import { once } from 'node:events';
import net from 'node:net';
import bolt from 'neo4j-driver-bolt-connection';

const { Packer, Unpacker } = bolt.packstream.v1;
const { Structure } = bolt.packstream.structure;
const { Chunker, Dechunker } = bolt.channel;

export const MESSAGE = {
  RUN: 0x10,
  BEGIN: 0x11,
  COMMIT: 0x12,
  ROUTE: 0x66,
  LOGON: 0x6a,
  SUCCESS: 0x70,
  RECORD: 0x71,
  FAILURE: 0x7f,
};
/** The preamble, then Bolt 5.0 to 5.8 as the only offer. */
const HANDSHAKE = Buffer.from('6060b01700080805'.padEnd(40, '0'), 'hex');

export const runMessage = (cypher: string, extra = {}) => new Structure(MESSAGE.RUN, [cypher, {}, extra]);

/** What becomes of one request. */
export interface Treatment {
  /** Is sent in its place. */
  instead?: unknown;
  /** Changes the metadata of its SUCCESS or FAILURE. */
  answer?(metadata: Record<string, unknown>, signature: number): void;
  /** For a RUN: what each of its rows becomes. */
  rows?(row: Record<string, unknown>): Record<string, unknown>[];
  /** Changes the metadata that follows a RUN's rows. */
  summary?(metadata: Record<string, unknown>): void;
  /** The connection is lost in place of the answer. */
  drop?: boolean;
}

function messagesOf(
  socket: net.Socket,
  headBytes: number,
  onHead: (head: Buffer) => void,
  onMessage: (message) => void,
) {
  const dechunker = new Dechunker();
  dechunker.onmessage = (buffer) => onMessage(new Unpacker().unpack(buffer, (structure) => structure));
  let head = Buffer.alloc(0);
  socket.on('data', (data: Buffer) => {
    if (head.length < headBytes) {
      const missing = headBytes - head.length;
      head = Buffer.concat([head, data.subarray(0, missing)]);
      data = data.subarray(missing);
      if (head.length === headBytes) onHead(head);
    }
    if (data.length === 0) return;
    const buffer = bolt.channel.alloc(data.length);
    data.copy(buffer._buffer);
    dechunker.write(buffer);
  });
}

function sender(socket: net.Socket) {
  const chunker = new Chunker(
    { write: (buffer) => socket.write(buffer._buffer.subarray(buffer.position, buffer.length)) },
    16_000,
  );
  const packer = new Packer(chunker);
  return (message) => {
    packer.packable(message, (value) => value)();
    chunker.messageBoundary();
    chunker.flush();
  };
}

/** A proxy on loopback that reads Bolt. `connect` gives, for each client, the function that treats its requests. */
export async function boltProxy(uri: string, connect: () => (request) => Treatment | undefined) {
  const sockets = new Set<net.Socket>();
  const server = net.createServer((client) => {
    const upstream = net.connect(Number(new URL(uri).port), '127.0.0.1');
    for (const [one, other] of [
      [client, upstream],
      [upstream, client],
    ]) {
      sockets.add(one.setNoDelay());
      one.on('error', () => undefined).on('close', () => sockets.delete(one) && other.destroy());
    }
    const [treat, toServer, toClient] = [connect(), sender(upstream), sender(client)];
    const waiting: (Treatment & { isRun: boolean })[] = [];
    let running: Treatment & { fields?: string[] } = {};
    messagesOf(
      client,
      20,
      () => upstream.write(HANDSHAKE),
      (request) => {
        const treatment = treat(request) ?? {};
        waiting.push({ ...treatment, isRun: request.signature === MESSAGE.RUN });
        toServer(treatment.instead ?? request);
      },
    );
    messagesOf(
      upstream,
      4,
      (version) => client.write(version),
      (reply) => {
        const [content] = reply.fields;
        if (reply.signature === MESSAGE.RECORD) {
          if (!running.rows) return toClient(reply);
          const row = Object.fromEntries(running.fields.map((field, position) => [field, content[position]]));
          for (const made of running.rows(row))
            toClient(new Structure(MESSAGE.RECORD, [running.fields.map((field) => made[field])]));
          return;
        }
        const treatment = waiting.shift();
        if (treatment?.drop) return client.destroy();
        if (treatment?.isRun) running = { ...treatment, fields: content?.fields };
        else if (content?.type) running.summary?.(content);
        if (content) treatment?.answer?.(content, reply.signature);
        toClient(reply);
      },
    );
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  const { port } = server.address();
  return {
    address: `127.0.0.1:${port}`,
    stop() {
      server.close();
      for (const socket of sockets) socket.destroy();
    },
    start: () => once(server.listen(port, '127.0.0.1'), 'listening'),
  };
}
