import { basename } from 'node:path';
import { someOf } from '@shared/collections';
import { NO_DIALECT } from '@shared/csv/source';
import { inputError } from '@shared/errors';
import { shownLocation } from '../files/download';
import { encodingFault, examineText, readText, type Sample } from '../files/file-text';
import { damaged, type Format, type Records } from '../format';
import { LIMITS, rowTooLong, tooManyColumns } from '../limits';
import { RowBuffer, spoolRows } from '../spool';
import { Fields, isObject, parseExactly } from './fields';
import { Framer, type Framed } from './framer';

/** As `records`, the outermost value itself. */
const WHOLE = '.';
/** A path that no list has, for a framer that only looks. */
const NOWHERE = '\0';

type Shape = { kind: 'lines' } | { kind: 'framed'; path?: string };

function isRecord(line: string): boolean {
  try {
    return isObject(parseExactly(line));
  } catch {
    return false;
  }
}

/** Whether the records are lines, the items of a list, or the outermost values. */
function shapeOf({ text }: Sample, name: string, records: string | undefined, warnings: string[]): Shape {
  if (records !== undefined) return { kind: 'framed', path: records === WHOLE ? undefined : records };
  if (/^\s*\[/.test(text)) return { kind: 'framed', path: '' };
  const lines = text.split(/[\r\n]+/, 20).filter((line) => line.trim() !== '');
  const unindented = lines.filter((line) => line.startsWith('{') && isRecord(line));
  const isNamedSo = /\.(jsonl|ndjson)\b/i.test(basename(name)) && lines[0]?.trim() !== '{';
  if (isNamedSo || (lines.length > 1 && unindented.length * 2 >= lines.length && !/\[\s*$/.test(lines[0])))
    return { kind: 'lines' };

  const framer = new Framer(NOWHERE);
  framer.read(text);
  const size = ({ start, end = Infinity }: { start: number; end?: number }): number => end - start;
  const [path, ...others] = [...framer.lists].sort(([, a], [, b]) => size(b) - size(a)).map(([own]) => own);
  if (framer.values > 1 || path === undefined) return { kind: 'framed' };
  const choices = others.length > 0 ? `${someOf(others, 5)} for another list, or to ` : '';
  warnings.push(
    `The rows of ${basename(name)} are taken from its list "${path}". Set records to ${choices}"${WHOLE}" for the whole as one row.`,
  );
  return { kind: 'framed', path };
}

async function* lineRecords(content: AsyncIterable<string>, name: string, newline: string): AsyncGenerator<Framed[]> {
  let [held, line] = ['', 0];
  for await (const piece of content) {
    const lines = piece.split(newline);
    lines[0] = held + lines[0];
    held = lines.pop()!;
    yield lines.map((text) => ({ text: text.trim(), line: ++line })).filter(({ text }) => text !== '');
    if (held.length > LIMITS.rowCharacters) throw rowTooLong(name, line + 1);
  }
  const text = held.replace('\x1a', '').trim();
  if (text === '') return;
  if (!isRecord(text)) throw new Error(`it ends in the middle of line ${line + 1}`);
  yield [{ text, line: line + 1 }];
}

async function* framedRecords(content: AsyncIterable<string>, name: string, path?: string): AsyncGenerator<Framed[]> {
  const framer = new Framer(path);
  let count = 0;
  for await (const piece of content) {
    const records = framer.read(piece);
    count += records.length;
    yield records;
    if (framer.heldCharacters > LIMITS.rowCharacters)
      throw rowTooLong(name, framer.line, 'Set records to the list that holds the rows.');
  }
  yield framer.read('', true);
  if (!framer.isComplete)
    throw new Error(`a bracket or a quote is still open at its end, from line ${framer.line} or before`);
  const others = [...framer.lists.keys()];
  if (path && count === 0 && others.length > 0) {
    throw inputError(
      'empty-file',
      `${name} has no rows in "${path}".`,
      `Set records to one of its lists: ${someOf(others, 10)}.`,
    );
  }
}

export const json: Format = {
  async open(file, { options, access, names = [] }) {
    const name = shownLocation(file.entry ?? file.location);
    const { head, encoding, mayBeDamaged, warnings } = await examineText(file, options.encoding, access.signal);
    const fields = new Fields();

    async function* rows(): AsyncGenerator<Records> {
      const shape = shapeOf(head, name, options.records, warnings);
      const content = readText(file, encoding, access.signal);
      const newline = head.text.includes('\r') && !head.text.includes('\n') ? '\r' : '\n';
      const buffer = new RowBuffer();
      for await (const records of shape.kind === 'lines'
        ? lineRecords(content, name, newline)
        : framedRecords(content, name, shape.path)) {
        for (const { text, line } of records) {
          let record: unknown;
          try {
            record = parseExactly(text);
          } catch (error) {
            // Lines stand alone. In a list, one mistake puts in doubt where the later records begin.
            if (shape.kind !== 'lines') throw new Error(`the record on line ${line} is not valid`, { cause: error });
            buffer.add([text], line, 'The line is not valid JSON');
            continue;
          }
          if (!isObject(record)) buffer.add([text], line, 'The record is not an object with fields');
          else
            buffer.add(
              fields.cellsOf(record),
              line,
              mayBeDamaged && text.includes('\ufffd') ? encodingFault(encoding) : undefined,
            );
          if (fields.names.length > LIMITS.columns)
            throw tooManyColumns(name, 'Make the records a list, and not the fields of one object.');
        }
        yield buffer.take();
      }
    }

    const spool = await spoolRows(access, rows()).catch((error: unknown) =>
      Promise.reject(damaged(error, name, 'JSON')),
    );
    const { columns, kinds, kept } = fields.columns(spool.bytes === 0 || fields.names.length > 0 ? names : []);
    if (head.text.trim() === '' || (columns.length === 0 && spool.bytes > 0)) {
      throw inputError(
        'empty-file',
        `${name} has no records with fields.`,
        'Choose a list of JSON objects, or one object on each line.',
      );
    }
    return {
      columns,
      kinds,
      warnings,
      isSparse: true,
      details: { spool: { ...spool, kept }, dialect: { ...NO_DIALECT, encoding } },
    };
  },
};
