import { AUDIT_COLUMNS } from '@shared/audit';
import type { CallOutput, ParsedCallInput } from '@shared/contract';
import type { AuditFilter } from '@shared/contract/audit';
import { spreadsheetLine, spreadsheetText } from '@shared/spreadsheet';
import { tenantKey } from '@shared/tenant-names';
import { auditRecords } from '@main/catalog/audit';
import type { Context } from '@main/catalog/context';
import { firstOf, type Range } from '@main/catalog/records';
import { writeFileAtomically } from '@main/platform/files';

type EventRange = Range<'target' | 'outcome'>;

/** A later year is written with a sign, and would sort first. */
const LATEST = Date.UTC(9999, 11, 31);

/** An event's name begins with its time. */
const nameAt = (moment?: string): string | undefined =>
  moment ? new Date(Math.min(Date.parse(moment), LATEST)).toISOString() : undefined;

function rangeOf({ text = '', tenant, outcome, from, until }: AuditFilter): EventRange {
  const keys: EventRange['by'][] = [];
  if (tenant) keys.push(['target', tenantKey(tenant)]);
  if (outcome) keys.push(['outcome', outcome]);
  const words = [text.trim()].filter(Boolean);
  return { by: keys[0], alsoBy: keys[1], words, from: nameAt(from), until: nameAt(until), descending: true };
}

export async function pageOfEvents(
  { catalog }: Context,
  { limit, cursor, ...filter }: ParsedCallInput<'audit/page'>,
): Promise<CallOutput<'audit/page'>> {
  const pages = catalog.records(auditRecords).pages({ ...rangeOf(filter), after: cursor }, limit);
  const { items: events, ...more } = await firstOf(pages, limit);
  return { events, ...more };
}

export async function listEvents(
  context: Context,
  input: ParsedCallInput<'audit/list'>,
): Promise<CallOutput<'audit/list'>> {
  const page = await pageOfEvents(context, input);
  const isAll = !page.next && !input.cursor;
  return {
    ...page,
    total: isAll ? page.events.length : await context.catalog.records(auditRecords).count(rangeOf(input)),
  };
}

export async function exportEvents({ catalog }: Context, filter: AuditFilter, file: string): Promise<number> {
  let count = 0;
  async function* lines(): AsyncGenerator<string> {
    yield spreadsheetText([AUDIT_COLUMNS]);
    for await (const page of catalog.records(auditRecords).pages(rangeOf(filter))) {
      count += page.length;
      yield page
        .map((event) => spreadsheetLine(AUDIT_COLUMNS.map((column) => [event[column]].flat().join(', '))))
        .join('');
    }
  }
  await writeFileAtomically(file, lines());
  return count;
}
