import { readBytes } from '../files/bytes';
import type { Format } from '../format';
import { openCsv } from './open';
import { parseRows } from './parse';

export const csv: Format = {
  open: openCsv,
  read: (file, columns, signal) => parseRows(file, columns, readBytes(file, signal)),
};
