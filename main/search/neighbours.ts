import type { Node } from 'neo4j-driver';
import { FINGERPRINT_PREFIX } from '@shared/bookkeeping';
import type { Subject } from '@shared/embeddings/backfill';
import type { Neighbour, SearchOptions } from '@shared/embeddings/search';
import type { Neighbourhood } from '@shared/explore';
import type { JsonNode } from '@shared/values';
import { shownNode } from '@main/fleet/views/exposure';
import { neighboursOf } from '@main/fleet/views/neighbours';
import type { View } from '@main/fleet/views/view';

type Reached = Pick<Neighbour, 'type' | 'direction'> & { node: JsonNode };

/** Walks outwards from hits, nearest first. In a shard set it follows relationships into other shards. */
export class NeighbourWalk {
  private readonly known = new Map<string, Promise<Neighbourhood>>();
  private vectorProperties?: Promise<Set<string>>;

  constructor(
    private readonly view: View,
    private readonly subject: Subject,
    private readonly options: Pick<SearchOptions, 'hops' | 'neighbourLimit'>,
    private readonly signal: AbortSignal,
  ) {}

  async from(id: string): Promise<Neighbour[]> {
    const { hops: farthest, neighbourLimit } = this.options;
    const found: Neighbour[] = [];
    const seen = new Set([id]);
    let frontier = [id];
    for (let hops = 1; hops <= farthest; hops++) {
      const next: string[] = [];
      for (const from of frontier) {
        this.signal.throwIfAborted();
        const reached = hops === 1 && this.subject.entity === 'relationship' ? this.endsOf(from) : this.around(from);
        for (const { node, type, direction } of await reached) {
          if (seen.has(node.elementId)) continue;
          seen.add(node.elementId);
          next.push(node.elementId);
          if (found.push({ hops, type, direction, ...(await this.describe(node)) }) === neighbourLimit) return found;
        }
      }
      frontier = next;
    }
    return found;
  }

  private async around(id: string): Promise<Reached[]> {
    // Several relationships can lead to one node, and some to nodes that were seen.
    const asked = this.known.get(id) ?? neighboursOf(this.view, id, this.options.neighbourLimit * 4);
    this.known.set(id, asked);
    const { nodes, relationships } = await asked;
    const byId = new Map(nodes.map((node) => [node.elementId, node]));
    return relationships.flatMap(({ start, end, type }): Reached[] => {
      const node = byId.get(start === id ? end : start);
      return node ? [{ node, type, direction: start === id ? 'out' : 'in' }] : [];
    });
  }

  private async endsOf(id: string): Promise<Reached[]> {
    const { answers } = await this.view.gather((database) =>
      database.read<{ start: Node; end: Node; found: string }>(
        'MATCH (start)-[n]->(end) WHERE elementId(n) = $id RETURN start, end, elementId(n) AS found',
        { id },
      ),
    );
    return answers
      .flat()
      .filter(({ found }) => found === id)
      .flatMap(({ start, end }) =>
        (
          [
            [start, 'in'],
            [end, 'out'],
          ] as const
        ).flatMap(([stored, direction]) => {
          const node = shownNode(this.view.lens, stored);
          return node ? [{ node, direction, type: this.subject.name }] : [];
        }),
      );
  }

  private async describe({ labels, properties }: JsonNode): Promise<Pick<Neighbour, 'labels' | 'properties'>> {
    const vectors = await (this.vectorProperties ??= this.readVectorProperties());
    const shown = Object.entries(properties).filter(([name, value]) => !(vectors.has(name) && Array.isArray(value)));
    return { labels, properties: Object.fromEntries(shown) };
  }

  private async readVectorProperties(): Promise<Set<string>> {
    const { answers } = await this.view.gather((database) =>
      database.read<{ name: string }>(
        'CALL db.propertyKeys() YIELD propertyKey AS name WHERE name STARTS WITH $prefix RETURN name',
        { prefix: FINGERPRINT_PREFIX },
      ),
    );
    return new Set(answers.flat().map(({ name }) => name.slice(FINGERPRINT_PREFIX.length)));
  }
}
