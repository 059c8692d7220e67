import fs from 'node:fs/promises';
import type { Gathered } from '@shared/explore';
import { BYTE_ORDER_MARK, spreadsheetLine } from '@shared/spreadsheet';
import { displayText } from '@shared/values';
import { explainFileError } from '@main/platform/files';
import { streamQuery, type QueryRequest } from './query';
import type { View } from '@main/fleet/views/view';

const WRITE_AT_CHARACTERS = 1 << 16;

/** The file appears only when it is whole. */
export async function exportQuery(
  view: View,
  request: QueryRequest,
  file: string,
  onRows: (rows: number) => void,
): Promise<Gathered & { rows: number }> {
  const partial = `${file}.${process.pid}.partial`;
  const handle = await fs.open(partial, 'w').catch((error: unknown) => Promise.reject(explainFileError(error, file)));
  let pending = BYTE_ORDER_MARK;
  let rows = 0;
  try {
    const { complete, notices } = await streamQuery(view, request, {
      columns: (names) => void (pending += spreadsheetLine(names)),
      row: async (values) => {
        rows++;
        pending += spreadsheetLine(values.map(displayText));
        if (pending.length < WRITE_AT_CHARACTERS) return;
        await handle.appendFile(pending);
        pending = '';
        onRows(rows);
      },
    });
    await handle.appendFile(pending);
    await handle.close();
    await fs.rename(partial, file);
    return { rows, complete, notices };
  } catch (error) {
    await handle.close();
    await fs.rm(partial, { force: true });
    throw explainFileError(error, file);
  }
}
