import {
  BOOKKEEPING_LABELS,
  CHUNK_LABEL,
  CHUNK_TYPE,
  COPY_LABEL,
  COPY_PROPERTY,
  MIGRATION_LABELS,
  STAND_IN_LABEL,
} from '@shared/bookkeeping';
import type { GraphSize } from '@shared/tenant';
import type { NodeLine, RelationshipLine } from './format';
import type { KeyedLine } from './lines';

const UNCOUNTED = [COPY_LABEL, STAND_IN_LABEL, CHUNK_LABEL, ...BOOKKEEPING_LABELS];

/** Only a line with one of these names needs parsing. */
const MARKED = new RegExp([...UNCOUNTED, MIGRATION_LABELS[0], CHUNK_TYPE, COPY_PROPERTY].join('|'));

/** What `sizeOf` says of a database that holds these lines. The nodes must come first. */
export async function sizeOfLines(pages: AsyncIterable<KeyedLine[]>): Promise<GraphSize> {
  const [size, migrations] = [{ nodes: 0, relationships: 0 }, new Set<string>()];
  for await (const page of pages) {
    for (const { key, text } of page) {
      if (!MARKED.test(text) && (key[0] === 'n' || migrations.size === 0)) {
        size[key[0] === 'n' ? 'nodes' : 'relationships']++;
        continue;
      }
      const line = JSON.parse(text) as NodeLine | RelationshipLine;
      if (line[0] === 'node') {
        if (line[2].includes(MIGRATION_LABELS[0])) migrations.add(line[1]);
        size.nodes += 1 - UNCOUNTED.filter((label) => line[2].includes(label)).length;
      } else if (!migrations.has(line[1]) && line[3] !== CHUNK_TYPE && line[4][COPY_PROPERTY] !== true)
        size.relationships++;
    }
  }
  return size;
}
