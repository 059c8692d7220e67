import type { SourceMapping } from '@shared/mapping/schema';
import type { Access } from '../files/access';
import { storeFile } from '../files/bytes';
import { openCsv } from './open';

/** The settings of a source, with what its header file says. */
export async function headerFileOptions(
  source: Partial<SourceMapping>,
  access: Access,
): Promise<Partial<SourceMapping>> {
  const { headerFile, encoding, delimiter, quote } = source;
  if (headerFile === undefined) return source;
  const options = { encoding, delimiter, quote, skip: 0, header: true };
  const { columns, details } = await openCsv(await storeFile(headerFile, access), { options, access });
  return {
    ...source,
    columns: source.columns ?? columns,
    delimiter: delimiter ?? (columns.length > 1 ? details.dialect!.delimiter : undefined),
    skip: source.skip ?? 0,
  };
}
