import { z } from 'zod';
import { nodeQuery } from '@shared/contract/explore';
import { recordOf } from '@shared/dictionaries';
import { searchOptions } from '@shared/embeddings/search';
import { definitionText } from '@shared/schema/definitions';
import { modelThrough } from '@shared/schema/lens';
import { constituentName } from '@shared/shard-set';
import { isSharded } from '@main/fleet/targets';
import { countGraph } from '@main/explore/counts';
import { neighboursOf } from '@main/fleet/views/neighbours';
import { pageOfNodes } from '@main/explore/nodes';
import { runQuery } from '@main/explore/query';
import { modelOf } from '@main/fleet/carried/schemas';
import { inferModel } from '@main/schema/model/infer';
import { definitionsOfTarget } from '@main/schema/definitions/listing';
import { tool } from './tool';

const limit = (usual: number): z.ZodDefault<z.ZodInt> => z.int().min(1).max(1000).default(usual);

export const READING_TOOLS = [
  tool({
    name: 'get_schema',
    description: "The graph's labels, relationship types and typed properties. Call this first.",
    effect: 'reads',
    input: z.object({}),
    async run({ context, target, lens }, _input, signal) {
      const model = await modelOf(context, target);
      const schema = {
        model: modelThrough(lens, model ?? (await inferModel(context, target, signal))),
        inferredFromData: !model,
      };
      if (lens) return schema;
      const indexes = (await definitionsOfTarget(context, target)).map(
        (found) => `${found.name}: ${definitionText(found)}`,
      );
      const shards = isSharded(target)
        ? target.shardSet.shards.map(({ name }) => constituentName(target.shardSet.name, name))
        : undefined;
      return { ...schema, indexes, shards };
    },
  }),
  tool({
    name: 'get_statistics',
    description: 'How many nodes each label has, and how many relationships each type.',
    effect: 'reads',
    input: z.object({}),
    run: countGraph,
  }),
  tool({
    name: 'read_cypher',
    description:
      'Runs one Cypher statement that only reads. Where get_schema lists shards, the statement runs on their composite: ' +
      'begin with USE and a shard, or with UNWIND graph.names() AS g CALL (g) { USE graph.byName(g) … }.',
    effect: 'reads',
    bypassesLens: true,
    input: z.object({
      cypher: z.string().min(1),
      parameters: recordOf(z.string(), z.unknown()).default({}),
      limit: limit(100).describe('The most rows to return.'),
    }),
    run: (view, input, signal) => runQuery(view, { ...input, signal }),
  }),
  tool({
    name: 'find_nodes',
    description: 'A page of the nodes of one label, filtered by their properties. Pass "next" as the cursor to go on.',
    effect: 'reads',
    input: nodeQuery.extend({ limit: limit(25) }),
    run: pageOfNodes,
  }),
  tool({
    name: 'search',
    description:
      'Finds nodes of a label, or relationships of a type, by meaning and by words. It needs embeddings or a full-text index.',
    effect: 'reads',
    input: searchOptions
      .pick({ label: true, type: true, mode: true, filters: true, rerank: true })
      .extend({ text: z.string().min(1), limit: limit(10) }),
    async run(view, { text, ...options }, signal) {
      const { searchTarget } = await import('@main/search/search');
      const [result] = await searchTarget(view, [text], searchOptions.parse(options), {
        signal,
        progress: () => undefined,
      });
      return result;
    },
  }),
  tool({
    name: 'get_neighbours',
    description: "A node's relationships, and the nodes at their other ends.",
    effect: 'reads',
    input: z.object({ id: z.string().min(1).describe("The node's elementId."), limit: limit(50) }),
    run: (view, input) => neighboursOf(view, input.id, input.limit),
  }),
];
