import type { GraphQLInputType, GraphQLSchema } from 'graphql';
import { CHUNK_TYPE, STAND_IN_LABEL } from '@shared/bookkeeping';
import { unique } from '@shared/collections';
import { quoteName } from '@shared/cypher';
import type { TargetDatabase } from '@shared/targets';
import { statementRecord } from '@main/explore/statement-record';
import type { View } from '@main/fleet/views/view';
import { nodeAt, runRows, type RowStatement } from '@main/graph/entities';
import { Edit } from '@main/shards/edits/edit';
import { runCapped, type Answer } from '../running';
import type { Operation, RootField, Values } from './operation';
import { markingNew, NEW_LABEL, onlyIds, overHomes, wholeList, type Statement } from './statements';
import { ONE_SHARD, refusal, type NodeType } from './types';

export type Verb = 'create' | 'update' | 'delete';

const IDS = 'UNWIND $ids AS id MATCH (node) WHERE elementId(node) = id';
const each = (value: unknown): Values[] => [value ?? []].flat() as Values[];

/** One mutation. It runs in one shard, and the copies and stand-ins in the others follow. */
export class Mutation {
  /** The types of the relationships that it may create or delete. */
  private readonly types: string[] = [];
  /** For the nodes that it connects to, wherever they live. */
  private readonly standIns: RowStatement[] = [];

  constructor(
    private readonly operation: Operation,
    private readonly view: View,
    private readonly schema: GraphQLSchema,
    private readonly type: NodeType,
    private readonly verb: Verb,
  ) {}

  async answer(root: RootField, args: Values): Promise<unknown> {
    const { operation, type, verb, view } = this;
    if (args.delete) throw this.nestedRefusal('delete');
    const place = this.placeOf(args);
    for (const input of each(args.input ?? args.update)) await this.prepare(type, input);
    const matching = verb === 'create' ? undefined : await operation.listStatement(type, args.where);
    const database = await operation.shards.database(place);
    return operation.answer(root, type, args, (statement) =>
      view.change(
        'Run a GraphQL mutation',
        async () =>
          (
            await Edit.apply(view.context, operation.shards.layout, [place, database], (edit) =>
              this.write(edit, statement, matching),
            )
          ).result,
        statementRecord(statement.cypher).details,
      ),
    );
  }

  private placeOf(args: Values): TargetDatabase {
    const { type, verb } = this;
    const { shards } = this.operation;
    const [field, isRouted] = [shards.shardKeyField(type), (shards.placement(type)?.place ?? 'route') === 'route'];
    if (isRouted && !field)
      throw refusal(`No field of ${type.name} is known as its shard key, so this ${verb} cannot be routed.`, ONE_SHARD);
    const places =
      isRouted && verb === 'create'
        ? unique(
            each(args.input).flatMap((input) =>
              input[field!] == null ? shards.holding(type) : shards.locate(input[field!]),
            ),
          )
        : shards.holding(type, args.where as Values);
    if (places.length <= 1) return places[0] ?? shards.layout.shards[0];
    throw refusal(
      `This ${verb} may concern several shards, and a write is one transaction in one shard.`,
      verb === 'create'
        ? `Give each ${type.name} its ${field}, and create those of one shard at a time.`
        : `Name one ${field} in the filter.`,
    );
  }

  private nestedRefusal(what: string): Error {
    return refusal(
      `A nested ${what} may reach nodes that live on other shards.`,
      'Give those nodes a mutation of their own.',
    );
  }

  /** Checks the relationships in the input for one node, and finds what they connect to. */
  private async prepare(type: NodeType, input: Values): Promise<void> {
    const { definitions } = this.operation;
    for (const [name, value] of Object.entries(input)) {
      const { relationship, type: farName = '' } = type.fields.get(name) ?? {};
      if (!relationship) continue;
      const far = definitions.nodes.get(farName);
      if (!far)
        throw refusal(
          `${type.name}.${name} leads to an interface or a union, which is not served over shards.`,
          ONE_SHARD,
        );
      this.types.push(relationship.type);
      for (const [action, items] of each(value).flatMap((actions) => Object.entries(actions))) {
        for (const item of each(items)) {
          if (!['create', 'connect', 'disconnect'].includes(action)) throw this.nestedRefusal(action);
          if (item[action]) throw this.nestedRefusal(`${action} within a ${action}`);
          if (action === 'create') await this.prepare(far, item.node as Values);
          else if (action === 'connect') await this.findEnds(far, (item.where as Values | undefined)?.node as Values);
          else await this.checkDisconnect(type, name, item.where);
        }
      }
    }
  }

  private async checkDisconnect(type: NodeType, name: string, where: unknown): Promise<void> {
    const input = this.schema.getType(`${type.name}${name[0].toUpperCase()}${name.slice(1)}ConnectionWhere`);
    const selection = this.operation.selection();
    await selection.checkInput(input as GraphQLInputType, where, (await selection.use({ type }, name))!);
  }

  private async findEnds(far: NodeType, where: Values | undefined): Promise<void> {
    const { operation } = this;
    const { shards } = operation;
    const { label = '', key = [], place } = shards.placement(far) ?? {};
    if (place === 'all')
      return operation
        .selection()
        .checkInput(this.schema.getType(`${far.name}Where`) as GraphQLInputType, where, { type: far });
    const names = key.map((property) => shards.fieldOf(far, property));
    const isByKey = (filter: Values): boolean =>
      Object.entries(filter).every(([name, inner]) =>
        ['AND', 'OR'].includes(name)
          ? each(inner).every(isByKey)
          : names.includes(name) || names.includes(name.replace(/_(EQ|IN)$/, '')),
      );
    if (key.length === 0 || far.hasRules || !where || !isByKey(where)) {
      throw refusal(
        `A ${far.name} may live on another shard, so it can be connected only by its key, and without rules.`,
        key.length > 0 ? `Filter by ${key.join(' and ')} alone.` : ONE_SHARD,
      );
    }
    const { cypher, parameters } = await operation.listStatement(far, where);
    const column = `[${key.map((property) => `this.${quoteName(property)}`).join(', ')}] AS heddleKey`;
    for (const record of await shards.records(shards.holding(far, where), {
      cypher: wholeList(overHomes(cypher), column),
      parameters,
    })) {
      const values = record.get('heddleKey') as unknown[];
      const merge = `MERGE ${nodeAt('node', { label, key, values }, 0)} ON CREATE SET node:${STAND_IN_LABEL}`;
      this.standIns.push([`${merge} RETURN elementId(node) AS id`, [values]]);
    }
  }

  private async write(edit: Edit, { cypher, parameters }: Statement, matching?: Statement): Promise<Answer> {
    const found =
      matching &&
      (await runCapped(
        edit.open,
        wholeList(overHomes(matching.cypher), 'elementId(this) AS heddleId'),
        matching.parameters,
      ));
    const ids = found?.records.map((record) => record.get('heddleId') as string) ?? [];
    const deletes = this.verb === 'delete';
    await edit.watchNodes(ids, { types: unique(this.types), deletes });
    if (deletes) await edit.run(`${IDS} MATCH (chunk)-[:${CHUNK_TYPE}]->(node) DETACH DELETE chunk`, { ids });
    edit.mayLeaveUnused((await runRows<{ id: string }>(edit, this.standIns)).map(({ id }) => id));
    const answer = await runCapped(edit.open, markingNew(matching ? onlyIds(cypher) : cypher), {
      ...parameters,
      heddleIds: ids,
    });
    const added = await edit.run<{ id: string }>(
      `MATCH (node:${NEW_LABEL}) REMOVE node:${NEW_LABEL} RETURN elementId(node) AS id`,
    );
    edit.added(
      'node',
      added.map(({ id }) => id),
    );
    return answer;
  }
}
