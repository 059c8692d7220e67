/** Something with a customer's data that a job has left behind: a database, or a file on one computer. */
export interface Leftover {
  /** The tenant or the shard set whose data it holds. That one may be gone. */
  target: string;
  kind:
    'old-copy' | 'late-writes' | 'detached-shard' | 'kept-shard' | 'rejects-file' | 'undo-file' | 'merged-nodes-file';
  /** The job that left it. */
  job: string;
  server?: string;
  database?: string;
  file?: string;
  host?: string;
}

export const LEFTOVER_NOUNS: Record<Leftover['kind'], string> = {
  'old-copy': 'the old copy',
  'late-writes': 'the writes that came after a switch',
  'detached-shard': 'the detached shard',
  'kept-shard': 'the retired shard',
  'rejects-file': 'the rejected rows',
  'undo-file': 'what an import overwrote',
  'merged-nodes-file': 'the nodes that a repair merged',
};

export function leftoverPlace({ server, database, file, host }: Leftover): string {
  return file ? `${file} on ${host}` : `database ${database} on ${server}`;
}

export function leftoverText(leftover: Leftover): string {
  return `${LEFTOVER_NOUNS[leftover.kind]} in ${leftoverPlace(leftover)}`;
}
