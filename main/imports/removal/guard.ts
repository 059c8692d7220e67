import { someOf } from '@shared/collections';
import { inputError } from '@shared/errors';
import type { SyncShare } from '@shared/imports';
import type { Confirmation } from '@shared/jobs';
import type { ShapeBook } from '../rows/shape-book';
import { hasDeleteRows, type ImportSpec, type Reading, type SyncFindings } from '../spec';

const amount = (count: number): string => count.toLocaleString('en-US');

function shareText({ deleted, stored, name, unit }: SyncShare): string {
  return `${amount(deleted)} of ${amount(stored)} ${name} ${unit}`;
}

/** Why a sync that finds this must not go ahead unasked. */
export function doubtsAbout(
  { shares, rejected }: Pick<SyncFindings, 'shares' | 'rejected'>,
  maxPercent: number,
): string[] {
  const large = shares.filter(({ deleted, stored }) => deleted * 100 > stored * maxPercent);
  const deleting = shares.filter(({ deleted }) => deleted > 0);
  const listed = (some: SyncShare[]): string => someOf(some.map(shareText), 5);
  return [
    ...(large.length > 0 ? [`This sync deletes more than ${maxPercent}% of a label or a type: ${listed(large)}.`] : []),
    ...(rejected > 0
      ? [
          `${amount(rejected)} ${rejected === 1 ? 'row is' : 'rows are'} rejected, and what a row without a readable key stands for is deleted.` +
            (large.length === 0 ? ` This sync deletes ${listed(deleting) || 'nothing'}.` : ''),
        ]
      : []),
  ];
}

export function syncConfirmation({ sync, target, undoable }: ImportSpec): Confirmation | undefined {
  const doubts = sync?.found ? doubtsAbout(sync.found, sync.maxPercent) : [];
  if (doubts.length === 0) return undefined;
  const loses = `${doubts.join(' ')} Check that no source is cut off.`;
  return { name: target, loses, ...(undoable && { heading: 'Check the sources first' }) };
}

/** Refuses a sync, or rows that delete, where they could not tell what is to go. */
export function requireRemovable(reading: Reading, book: ShapeBook): void {
  const { sync, shardOf, mapping, target } = reading;
  if (shardOf && (sync || hasDeleteRows(reading))) {
    throw inputError(
      'target-unsuitable',
      `${target} is one shard, and what is deleted there may have copies and stand-ins on the others.`,
      `Import into the whole set, ${shardOf.name}.`,
    );
  }
  for (const [source, { layout }] of book.sources) {
    const keyless = layout.nodes.find(({ key }) => key.length === 0);
    if (!keyless || !(sync || mapping.sources[source].deleteWhen)) continue;
    throw inputError(
      'key-needed',
      `${keyless.name} has no key, so ${sync ? 'a sync' : 'deleteWhen'} cannot tell which of its nodes a row stands for.`,
      `Give it a key, or import it without ${sync ? '--sync' : 'deleteWhen'}.`,
    );
  }
}
