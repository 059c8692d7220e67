import type { FieldNode } from 'graphql';
import neo4j from 'neo4j-driver';
import type { TargetDatabase } from '@shared/targets';
import { LIMITS, limitError } from '../limits';
import type { Answer } from '../running';
import { responseKey } from './selection';
import type { Shards } from './shards';
import { fromTheStart, ORDER_KEY, type Paged, type Statement } from './statements';
import { refusal } from './types';

type Values = Record<string, unknown>;

const NAME_THE_KEY = 'Name the shard key in the filter';
/** How the shards' results of each aggregate give the whole one, as Cypher about `value`. */
const COMBINED: Record<string, string> = {
  nodes: 'RETURN sum(value)',
  sum: 'RETURN sum(value)',
  min: 'RETURN min(value)',
  max: 'RETURN max(value)',
  shortest: 'WITH value ORDER BY size(value) RETURN head(collect(value))',
  longest: 'WITH value ORDER BY size(value) DESC RETURN head(collect(value))',
};

const innerOf = ({ selectionSet }: FieldNode): FieldNode[] => (selectionSet?.selections ?? []) as FieldNode[];

/** Makes one answer of several shards'. Neo4j compares and adds the values, so they order as in one database. */
export class Gathering {
  constructor(
    private readonly shards: Shards,
    private readonly places: TargetDatabase[],
  ) {}

  async list(statement: Statement): Promise<Answer> {
    const [paged, answers] = await this.ask(statement, false);
    const records = answers.flatMap((answer) => answer.records);
    return { ...answers[0], records: await this.page(paged, records, (record) => record.get(ORDER_KEY)) };
  }

  async connection(statement: Statement, fields: FieldNode[]): Promise<Answer> {
    if (fields.some(({ name }) => name.value === 'groupBy'))
      throw refusal('Groups are not gathered from several shards.', `${NAME_THE_KEY}.`);
    const [paged, answers] = await this.ask(statement, true);
    const parts = answers.map(({ records }) => records[0].get('this') as Values);
    const edges = parts.flatMap((part) => (part.edges ?? []) as Values[]);
    const aggregates = fields.filter(({ name }) => name.value === 'aggregate').flatMap(innerOf);
    const whole = {
      totalCount: parts.reduce((sum, { totalCount = 0 }) => sum + Number(String(totalCount)), 0),
      edges: await this.page(paged, edges, (edge) => edge[ORDER_KEY]),
      aggregate: await this.combine(
        aggregates,
        parts.map(({ aggregate }) => aggregate as Values),
      ),
    };
    return { ...answers[0], records: [new neo4j.Record(['this'], [whole])] };
  }

  private async ask(statement: Statement, isConnection: boolean): Promise<[Paged, Answer[]]> {
    const paged = fromTheStart(statement, isConnection);
    if (paged.skip > LIMITS.rows - Math.min(paged.limit, LIMITS.rows)) {
      throw limitError(
        `Pages from several shards end at item ${LIMITS.rows}. Go on with a filter on the field that you sort by.`,
      );
    }
    return [paged, await this.shards.readEach(this.places, paged)];
  }

  private async compute(cypher: string, values: unknown[]): Promise<unknown> {
    return (await this.shards.read(this.places[0], { cypher, parameters: { values } })).records[0].get(0);
  }

  private async page<Item>(
    { skip, limit, directions }: Paged,
    items: Item[],
    valuesOf: (item: Item) => unknown,
  ): Promise<Item[]> {
    if (directions.length === 0 || items.length === 0) return items.slice(skip, skip + limit);
    const order = directions.map((direction, index) => `$values[at][${index}] ${direction}`).join(', ');
    const cypher = `UNWIND range(0, size($values) - 1) AS at WITH at ORDER BY ${order}, at RETURN collect(toFloat(at))`;
    return ((await this.compute(cypher, items.map(valuesOf))) as number[])
      .slice(skip, skip + limit)
      .map((at) => items[at]);
  }

  private async combine(fields: FieldNode[], parts: Values[]): Promise<Values> {
    const whole: Values = {};
    for (const field of fields) {
      const name = field.name.value;
      if (name === '__typename') continue;
      const key = responseKey(field) in (parts[0] ?? {}) ? responseKey(field) : name;
      const values = parts.map((part) => part?.[key] ?? null);
      if (field.selectionSet)
        whole[key] = { ...(whole[key] as Values), ...(await this.combine(innerOf(field), values as Values[])) };
      else if (COMBINED[name]) whole[key] = await this.compute(`UNWIND $values AS value ${COMBINED[name]}`, values);
      else
        throw refusal(
          `The ${name} of several shards cannot be made from each shard's.`,
          `${NAME_THE_KEY}, or ask for the sum and the count.`,
        );
    }
    return whole;
  }
}
