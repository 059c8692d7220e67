import path from 'node:path';
import { isBinary, storeFile, type StoredFile } from '../files/bytes';
import { shownLocation } from '../files/download';
import { encodingFault, examineText, readText } from '../files/file-text';
import type { Listed } from '../files/listing';
import type { Format, OpenRequest, Records, Table } from '../format';
import { LIMITS } from '../limits';
import { RowBuffer, spoolRows } from '../spool';

const COLUMNS = ['path', 'title', 'text'];
const FRONT_MATTER = /^---\r?\n.*?\r?\n---(?:\r?\n|$)/s;

/** From a Markdown file's front matter or its first heading, and else its name. */
function titleOf(text: string, below: string): string {
  const { name, ext } = path.posix.parse(below);
  if (ext.toLowerCase() === '.txt') return name;
  const start = text.slice(0, 20_000);
  const [matter = ''] = FRONT_MATTER.exec(start) ?? [];
  const stated = /^title: *(.+)$/m
    .exec(matter)?.[1]
    .trim()
    .replace(/^(["'])(.*)\1$/, '$2');
  const prose = start.slice(matter.length).replace(/^```.*?^```/gms, '');
  const heading = /^#{1,6} +(.+)$|^(.+)\r?\n=+\r?$/m.exec(prose);
  return stated || (heading?.[1] ?? heading?.[2])?.replace(/ #+$/, '').trim() || name;
}

async function readDocument(
  file: StoredFile,
  { options, access }: OpenRequest,
  warnings: string[],
): Promise<{ text: string; fault?: string }> {
  const { head, encoding, mayBeDamaged, warnings: own } = await examineText(file, options.encoding, access.signal);
  if (isBinary(Buffer.from(head.text.slice(0, 4096)))) return { text: '', fault: 'The file is not text' };
  warnings.push(...own);
  let text = head.isWhole ? head.text : '';
  for await (const piece of head.isWhole ? [] : readText(file, encoding, access.signal)) {
    if ((text += piece).length <= LIMITS.rowCharacters) continue;
    return {
      text: '',
      fault: `The file is longer than the limit of ${LIMITS.rowCharacters.toLocaleString('en')} characters`,
    };
  }
  return { text, fault: mayBeDamaged && text.includes('\ufffd') ? encodingFault(encoding) : undefined };
}

/** One row for each file. Its path below the folder is its key, so that the folder may move. */
export async function openDocuments(files: Listed[], request: OpenRequest): Promise<Table> {
  const warnings: string[] = [];
  async function* rows(): AsyncGenerator<Records> {
    const buffer = new RowBuffer();
    for (const [index, { location, below }] of files.entries()) {
      const { text, fault } = await readDocument(await storeFile(location, request.access), request, warnings);
      buffer.add([below.normalize('NFC'), titleOf(text, below), text], index + 1, fault && `${fault} (${below})`);
      if (buffer.isFull) yield buffer.take();
    }
    yield buffer.take();
  }
  const spool = await spoolRows(request.access, rows());
  return { columns: COLUMNS, kinds: COLUMNS.map(() => 'string'), warnings, details: { spool } };
}

export const documents: Format = {
  open: ({ location }, request) =>
    openDocuments([{ location, below: path.basename(shownLocation(location)) }], request),
};
