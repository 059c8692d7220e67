import {
  getNamedType,
  type FieldNode,
  type GraphQLField,
  type GraphQLFieldResolver,
  type GraphQLObjectType,
  type GraphQLResolveInfo,
} from 'graphql';
import { groupBy } from '@shared/collections';
import { isVersionQuery, type Answer } from '../running';
import { Gathering } from './gather';
import { fieldNode, selecting, Selection, type FarNodes } from './selection';
import type { Shards } from './shards';
import { byKeys, overHomes, type Statement } from './statements';
import { ONE_SHARD, refusal, type Definitions, type NodeType } from './types';

export type Values = Record<string, unknown>;

/** A field of Query or Mutation, with the library's own resolver. */
export interface RootField {
  field: GraphQLField<unknown, unknown>;
  resolve: GraphQLFieldResolver<unknown, unknown>;
}

export type Run = (statement: Statement) => Promise<Answer>;

/** The objects in a result that have a key. */
function having(key: string, value: unknown): Values[] {
  if (Array.isArray(value)) return value.flatMap((item) => having(key, item));
  if (!value || Object.getPrototypeOf(value) !== Object.prototype) return [];
  return key in (value as Values) ? [value as Values] : having(key, Object.values(value));
}

/** One field of Query or Mutation, in one request. The library writes its Cypher, and this decides where that runs. */
export class Operation {
  constructor(
    readonly definitions: Definitions,
    /** The field of Query that lists each type. */
    private readonly lists: Map<string, RootField>,
    readonly shards: Shards,
    private readonly context: object,
    private readonly info: GraphQLResolveInfo,
  ) {}

  selection(): Selection {
    return new Selection(this.definitions, this.shards, this.info);
  }

  async query(root: RootField, type: NodeType, args: Values, isConnection: boolean): Promise<unknown> {
    const places = this.shards.holding(type, args.where as Values);
    const gathering = new Gathering(this.shards, places);
    return this.answer(root, type, args, ({ cypher, parameters }) => {
      const statement = { cypher: overHomes(cypher), parameters };
      if (places.length === 1) return this.shards.read(places[0], statement);
      return isConnection
        ? gathering.connection(statement, this.selection().below(this.info.fieldNodes))
        : gathering.list(statement);
    });
  }

  /** Checks what is asked, has `run` run the library's statement, and completes the far nodes in its result. */
  async answer(
    root: RootField,
    type: NodeType,
    args: Values,
    run: Run,
    nodes = this.info.fieldNodes,
  ): Promise<unknown> {
    const selection = this.selection();
    await selection.checkRules(type);
    await selection.checkArguments(root.field, nodes[0], { type });
    const fields = await selection.plan(getNamedType(root.field.type) as GraphQLObjectType, selection.below(nodes), {
      type,
    });
    const result = await this.resolve(root, selecting(nodes[0], fields), args, run);
    for (const far of selection.far) await this.complete(far, having(far.aliases[0], result));
    return result;
  }

  /** The library's statement for the nodes that pass a filter. */
  async listStatement(type: NodeType, where: unknown): Promise<Statement> {
    const root = this.listOf(type);
    const node = selecting(fieldNode(root.field.name), [fieldNode('__typename')]);
    // The library has no way to translate without running, so its run never ends.
    return new Promise((found, failed) => {
      this.resolve(root, node, where ? { where } : {}, (statement) => new Promise(() => found(statement))).catch(
        failed,
      );
    });
  }

  private listOf({ name }: NodeType): RootField {
    const root = this.lists.get(name);
    if (root) return root;
    throw refusal(`The type definitions have no list of ${name}, by which its nodes could be found.`, ONE_SHARD);
  }

  private async resolve({ field, resolve }: RootField, node: FieldNode, args: Values, run: Run): Promise<unknown> {
    const { shards, info } = this;
    const executionContext = {
      run: (cypher: string, parameters: Values) =>
        isVersionQuery(cypher)
          ? shards.read(shards.layout.shards[0], { cypher, parameters })
          : run({ cypher, parameters }),
    };
    const parentType = field.name === info.fieldName ? info.parentType : info.schema.getQueryType()!;
    const asked = { ...info, parentType, fieldName: field.name, fieldNodes: [node], returnType: field.type };
    return resolve(undefined, args, { ...this.context, executionContext }, asked);
  }

  private async complete({ type, key, aliases, fields }: FarNodes, found: Values[]): Promise<void> {
    if (found.length === 0) return;
    const keyOf = (node: Values): unknown[] => aliases.map((alias) => node[alias]);
    const groups = [...groupBy(found, (node) => JSON.stringify(keyOf(node).map(String))).values()];
    const [root, indexes] = [this.listOf(type), [] as number[]];
    const run: Run = async ({ cypher, parameters }) => {
      const heddleKeys = groups.map(([node]) => keyOf(node));
      const answers = await this.shards.readEach(this.shards.holding(type), {
        cypher: byKeys(cypher, key),
        parameters: { ...parameters, heddleKeys },
      });
      const records = answers.flatMap((answer) => answer.records);
      for (const record of records) indexes.push(Number(String(record.get('heddleIndex'))));
      return { ...answers[0], records };
    };
    const homes = (await this.answer(root, type, {}, run, [selecting(fieldNode(root.field.name), fields)])) as Values[];
    homes.forEach((home, at) => groups[indexes[at]].forEach((node) => Object.assign(node, home)));
  }
}
