import { getNamedType, type GraphQLField, type GraphQLSchema } from 'graphql';
import type { RequestScope } from '../handler';
import { Mutation, type Verb } from './mutation';
import { Operation, type RootField, type Values } from './operation';
import { ONE_SHARD, readDefinitions, refusal, type Definitions, type NodeType } from './types';

/** The node type that one of the library's own fields of Query or Mutation is about. */
function typeOf(
  { nodes, ownOperations }: Definitions,
  { name, args }: GraphQLField<unknown, unknown>,
): NodeType | undefined {
  const input = args.find((argument) => argument.name === 'where' || argument.name === 'input');
  if (!input || ownOperations.has(name)) return undefined;
  return nodes.get(getNamedType(input.type).name.replace(/(Where|CreateInput)$/, ''));
}

/** Has a schema that the library made from `text` answer from a whole shard set. Gives the labels of its types. */
export function spreadOverShards(schema: GraphQLSchema, text: string): string[][] {
  const definitions = readDefinitions(text);
  const lists = new Map<string, RootField>();
  for (const parent of [schema.getQueryType(), schema.getMutationType()]) {
    for (const field of Object.values(parent?.getFields() ?? {})) {
      const [root, type] = [{ field, resolve: field.resolve! }, typeOf(definitions, field)];
      const verb = parent === schema.getQueryType() ? undefined : (field.name.slice(0, 6) as Verb);
      const isList = getNamedType(field.type).name === type?.name;
      if (type && isList && !verb) lists.set(type.name, root);
      field.resolve = (_source, args: Values, scope: RequestScope, info) => {
        if (!type)
          throw refusal(
            `${field.name} is not served over shards: it has Cypher of its own, uses an index, or spans several types.`,
            ONE_SHARD,
          );
        const operation = new Operation(definitions, lists, scope.shards!, scope, info);
        return verb
          ? new Mutation(operation, scope.view, schema, type, verb).answer(root, args)
          : operation.query(root, type, args, !isList);
      };
    }
  }
  return [...definitions.nodes.values()].map(({ labels }) => labels);
}
