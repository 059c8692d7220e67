import type { Model, PropertyModels, PropertyType } from '@shared/schema/model';
import type { PropertyTypes } from '@shared/schema/model-check';
import type { Context } from '@main/catalog/context';
import type { Target } from '@main/fleet/targets';
import { nodeShapes, relationshipShapes } from './shapes';

/** What the entities of one label or type have been seen to hold. */
class Tally {
  count = 0;
  readonly ends = new Map<string, { from: string; to: string }>();
  private readonly seen = new Map<string, { types: Set<PropertyType>; count: number }>();

  add(properties: PropertyTypes, count: number): void {
    this.count += count;
    for (const [name, type = 'any'] of Object.entries(properties)) {
      const known = this.seen.get(name) ?? { types: new Set(), count: 0 };
      if (type !== 'any') known.types.add(type);
      this.seen.set(name, { types: known.types, count: known.count + count });
    }
  }

  properties(): PropertyModels {
    return sorted(this.seen, ({ types, count }) => ({
      type: types.size === 1 ? [...types][0] : 'any',
      ...(count === this.count && { required: true }),
    }));
  }
}

function sorted<From, To>(map: Map<string, From>, convert: (value: From) => To): Record<string, To> {
  return Object.fromEntries([...map.keys()].sort().map((key) => [key, convert(map.get(key)!)]));
}

function tallyOf(tallies: Map<string, Tally>, name: string): Tally {
  if (!tallies.has(name)) tallies.set(name, new Tally());
  return tallies.get(name)!;
}

/** The narrowest model that all stored data fits. A property is required where every entity has it. */
export async function inferModel(context: Context, target: Target, signal?: AbortSignal): Promise<Model> {
  const nodes = new Map<string, Tally>();
  const relationships = new Map<string, Tally>();
  const joiningUnlabelled = new Set<Tally>();
  for (const place of target.databases) {
    const database = await context.servers.database(place);
    for await (const { labels, properties, count } of nodeShapes(database)) {
      signal?.throwIfAborted();
      for (const label of labels) tallyOf(nodes, label).add(properties, count);
    }
    for await (const shape of relationshipShapes(database)) {
      signal?.throwIfAborted();
      const tally = tallyOf(relationships, shape.type);
      tally.add(shape.properties, shape.count);
      if (shape.from.length === 0 || shape.to.length === 0) joiningUnlabelled.add(tally);
      // A label may be known through stand-ins only.
      for (const label of [...shape.from, ...shape.to]) tallyOf(nodes, label);
      for (const from of shape.from)
        for (const to of shape.to) tally.ends.set(JSON.stringify([from, to]), { from, to });
    }
  }
  return {
    nodes: sorted(nodes, (tally) => ({ properties: tally.properties() })),
    relationships: sorted(relationships, (tally) => ({
      ends: joiningUnlabelled.has(tally) ? [] : Object.values(sorted(tally.ends, (end) => end)),
      properties: tally.properties(),
    })),
  };
}
