import { z } from 'zod';
import { FORMAT_NAMES } from './source';

/** How to read a source. What is left out is detected. */
export const readOptionsSchema = z.strictObject({
  format: z.enum(FORMAT_NAMES).optional(),
  entry: z.string().min(1).optional().describe('The file to read in a zip archive.'),
  sheet: z
    .union([z.string().min(1), z.number()])
    .optional()
    .describe("A worksheet's name."),
  records: z
    .string()
    .min(1)
    .optional()
    .describe('In JSON, the field whose list holds the rows, such as data.items. In RDF, resources or links.'),
  encoding: z.string().min(1).optional().describe('Such as utf-8, utf-16le or windows-1252.'),
  delimiter: z.string().min(1).optional().describe('The text between cells, or "tab".'),
  quote: z.string().max(1).optional().describe('One character, or "" where cells are never quoted.'),
  escape: z.enum(['double', 'backslash']).optional().describe('How a quote is written inside a quoted cell.'),
  lineEnd: z.enum(['lf', 'crlf', 'cr']).optional(),
  skip: z.int().min(0).optional().describe('The number of lines above the header.'),
  trim: z.boolean().optional().describe('Removes the spaces around each cell.'),
  header: z.boolean().optional().describe('False where the first row is data.'),
  columns: z.array(z.string()).min(1).optional().describe("Names for the columns, in place of the header's."),
  rowNames: z.boolean().optional().describe('Each row starts with a cell for which the header has no name.'),
  shortRows: z.enum(['reject', 'pad']).optional().describe('With pad, missing cells at the end of a row are empty.'),
  keepTotals: z.boolean().optional().describe('Reads a row of totals as data.'),
  keepUnits: z.boolean().optional().describe('Reads a row of units below the header as data.'),
  nulls: z
    .array(z.union([z.string(), z.number(), z.null()]))
    .optional()
    .describe('Markers that count as an empty cell.'),
  decimal: z.enum(['.', ',']).optional().describe('The decimal mark of every number column.'),
  dateOrder: z.enum(['dmy', 'mdy', 'ymd']).optional().describe('The order of day, month and year in every column.'),
});

export type ReadOptions = z.output<typeof readOptionsSchema>;

/** YAML reads a bare NULL or null as no value, and -999 as a number; in this list they are text. */
export function nullMarkers({ nulls = [] }: Pick<ReadOptions, 'nulls'>): string[] {
  return nulls.flatMap((marker) => (marker === null ? ['NULL', 'null', 'Null'] : [String(marker)]));
}
