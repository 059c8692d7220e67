import {
  getArgumentValues,
  getDirectiveValues,
  getNamedType,
  GraphQLIncludeDirective,
  GraphQLSkipDirective,
  isInputObjectType,
  Kind,
  type FieldNode,
  type GraphQLField,
  type GraphQLInputType,
  type GraphQLObjectType,
  type GraphQLResolveInfo,
  type SelectionNode,
} from 'graphql';
import { groupBy } from '@shared/collections';
import type { Shards } from './shards';
import { ONE_SHARD, refusal, type Definitions, type NodeType } from './types';

/** A node type, and the type from which a relationship has led to it. Without that, the node is at its home. */
export interface Reached {
  type: NodeType;
  from?: NodeType;
}

/** Nodes that a shard may hold as stand-ins. It gives their keys under `aliases`, and the rest comes from their homes. */
export interface FarNodes {
  type: NodeType;
  key: string[];
  aliases: string[];
  fields: FieldNode[];
}

export const fieldNode = (name: string, more: Partial<FieldNode> = {}): FieldNode => ({
  kind: Kind.FIELD,
  name: { kind: Kind.NAME, value: name },
  ...more,
});

export const selecting = (node: FieldNode, selections: FieldNode[]): FieldNode => ({
  ...node,
  selectionSet: { kind: Kind.SELECTION_SET, selections },
});

export const responseKey = ({ alias, name }: FieldNode): string => (alias ?? name).value;

/** The field that a name such as `byConnection`, `by_SOME` or `name_EQ` is about. */
function fieldNamed({ fields }: NodeType, key: string): string | undefined {
  const isAbout = (name: string): boolean =>
    key.startsWith(name) && /^(Connection|Aggregate)?(_[A-Z_]+)?$/.test(key.slice(name.length));
  return fields.has(key) ? key : [...fields.keys()].filter(isAbout).sort((one, other) => other.length - one.length)[0];
}

/** Checks that shards can answer the fields and arguments of one statement, and says what their homes must add. */
export class Selection {
  readonly far: FarNodes[] = [];

  constructor(
    private readonly definitions: Definitions,
    private readonly shards: Shards,
    private readonly info: GraphQLResolveInfo,
  ) {}

  /** What these fields select, without fragments, and each response key once. */
  below(parents: readonly FieldNode[]): FieldNode[] {
    const { fragments, variableValues } = this.info;
    const flatten = (selections: readonly SelectionNode[] = []): FieldNode[] =>
      selections.flatMap((node) => {
        if (getDirectiveValues(GraphQLSkipDirective, node, variableValues)?.if === true) return [];
        if (getDirectiveValues(GraphQLIncludeDirective, node, variableValues)?.if === false) return [];
        if (node.kind === Kind.FIELD) return [node];
        return flatten(
          (node.kind === Kind.FRAGMENT_SPREAD ? fragments[node.name.value] : node).selectionSet.selections,
        );
      });
    const byKey = groupBy(
      parents.flatMap(({ selectionSet }) => flatten(selectionSet?.selections)),
      responseKey,
    );
    return [...byKey.values()].map((same) => (same[0].selectionSet ? selecting(same[0], this.below(same)) : same[0]));
  }

  /** Gives the fields to ask a shard for. `fields` come from `below`. */
  async plan(object: GraphQLObjectType, fields: FieldNode[], reached: Reached): Promise<FieldNode[]> {
    const { type, from } = reached;
    const isNode = object.name === type.name;
    if (isNode && from && !this.shards.isEverywhere(type)) return this.planFar(object, fields, { type, from });
    const planned: FieldNode[] = [];
    for (const node of fields) {
      const definition = object.getFields()[node.name.value];
      const isOfNode = definition && (isNode || /(NodeAggregateSelection|AggregateNode)$/.test(object.name));
      const far = isOfNode ? await this.use(reached, node.name.value) : undefined;
      if (definition) await this.checkArguments(definition, node, far ?? reached);
      const goesOn =
        node.selectionSet && (far ?? !isOfNode) && !['properties', 'edge'].includes(far ? '' : node.name.value);
      const inner = node.selectionSet?.selections as FieldNode[];
      planned.push(
        goesOn
          ? selecting(node, await this.plan(getNamedType(definition.type) as GraphQLObjectType, inner, far ?? reached))
          : node,
      );
    }
    return planned;
  }

  async checkArguments(definition: GraphQLField<unknown, unknown>, node: FieldNode, reached: Reached): Promise<void> {
    const values = getArgumentValues(definition, node, this.info.variableValues);
    for (const { name, type } of definition.args) {
      if (name === 'where' || name === 'sort') await this.checkInput(type, values[name], reached);
    }
  }

  /** A rule that follows a relationship would find only the key of a stand-in, and decide wrongly. */
  async checkRules(type: NodeType): Promise<void> {
    for (const name of type.ruled) {
      const far = (await this.use({ type }, name))?.type;
      if (far && (await this.shards.meetsGuests(type, far)))
        throw refusal(`The rules of ${type.name} read ${far.name}, of which a shard may have only the key.`, ONE_SHARD);
    }
  }

  /** Checks each field that a filter or a sort names. */
  async checkInput(input: GraphQLInputType, value: unknown, reached: Reached): Promise<void> {
    const named = getNamedType(input);
    if (!isInputObjectType(named)) return;
    const { name } = reached.type;
    const isOfNode =
      [`${name}Where`, `${name}Sort`].includes(named.name) || named.name.endsWith('NodeAggregationWhereInput');
    for (const [key, inner] of [value ?? []].flat().flatMap((one) => Object.entries(one ?? {}))) {
      const isField = isOfNode && !['AND', 'OR', 'NOT'].includes(key);
      const next = isField ? await this.use(reached, key) : key === 'edge' ? undefined : reached;
      if (next) await this.checkInput(named.getFields()[key].type, inner, next);
    }
  }

  /** Checks the use of a field, and gives where it leads if it is a relationship. */
  async use({ type, from }: Reached, key: string): Promise<Reached | undefined> {
    const name = fieldNamed(type, key);
    const field = type.fields.get(name ?? '');
    if (!field) return undefined;
    const title = `${type.name}.${name}`;
    if (field.isCypher) throw refusal(`${title} has Cypher of its own, which would see one shard only.`, ONE_SHARD);
    const isKey = !field.relationship && this.shards.placement(type)?.key.includes(field.property);
    if (from && !isKey && (await this.shards.meetsGuests(from, type, field.relationship !== undefined))) {
      throw refusal(
        `${title} cannot filter, sort or aggregate here: the shard of a ${from.name} may have only the key of a ${type.name}.`,
        `Ask for the ${type.name} nodes first, and filter by their keys.`,
      );
    }
    if (!field.relationship) return undefined;
    const far = this.definitions.nodes.get(field.type);
    if (!far) throw refusal(`${title} leads to an interface or a union, which is not served over shards.`, ONE_SHARD);
    if (far.hasRules && (await this.shards.meetsGuests(type, far)))
      throw refusal(
        `The rules of ${far.name} cannot be applied where a shard has only its key.`,
        `Ask for ${far.name} on its own.`,
      );
    if (await this.shards.hasAllAtHome(type, far, field.relationship)) return { type: far, from: type };
    throw refusal(
      `The ${field.relationship.type} relationships of a ${type.name} are spread over several shards, so ${title} cannot be followed.`,
      `Start from ${far.name}, and filter by the key of the ${type.name}.`,
    );
  }

  private async planFar(
    object: GraphQLObjectType,
    fields: FieldNode[],
    { type, from }: Required<Reached>,
  ): Promise<FieldNode[]> {
    const key = this.shards.placement(type)?.key ?? [];
    const names = key.map((property) => this.shards.fieldOf(type, property) ?? '');
    const present = fields.filter(({ name }) => name.value === '__typename' || names.includes(name.value));
    if (present.length === fields.length) return fields;
    // The library turns a DateTime into text, by which the home could not be found.
    if (key.length === 0 || names.some((name) => (type.fields.get(name)?.type ?? 'DateTime') === 'DateTime')) {
      if (!(await this.shards.meetsGuests(from, type, true))) return this.plan(object, fields, { type });
      throw refusal(
        `A ${type.name} may live on another shard than its ${from.name}, and its key is not among its fields.`,
        `Ask for ${type.name} on its own.`,
      );
    }
    const aliases = names.map((_, index) => `heddleKey${this.far.length}_${index}`);
    this.far.push({ type, key, aliases, fields });
    return [
      ...present,
      ...names.map((name, index) => fieldNode(name, { alias: { kind: Kind.NAME, value: aliases[index] } })),
    ];
  }
}
