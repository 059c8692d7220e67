import {
  Kind,
  parse,
  valueFromASTUntyped,
  type ConstDirectiveNode,
  type FieldDefinitionNode,
  type TypeNode,
} from 'graphql';
import { inputError } from '@shared/errors';

/** A field of a node type, as its definition has it. */
export interface FieldInfo {
  /** The name of its type, lists and non-null aside. */
  type: string;
  property: string;
  relationship?: { type: string; direction: 'IN' | 'OUT' | 'BOTH' };
  isCypher: boolean;
}

export interface NodeType {
  name: string;
  labels: string[];
  fields: Map<string, FieldInfo>;
  /** An `@authorization` rule may read any of its properties. */
  hasRules: boolean;
  /** The fields that the rules of the type, or of one of its fields, name. */
  ruled: string[];
}

export interface Definitions {
  nodes: Map<string, NodeType>;
  /** The fields of Query and Mutation that were written by hand. */
  ownOperations: Set<string>;
}

/** For what one database could answer, and shards cannot without the risk of being wrong. */
export function refusal(reason: string, remedy: string): Error {
  return inputError('not-across-shards', reason, remedy);
}

export const ONE_SHARD = 'Serve one shard for this, as SET.SHARD.';

function argumentsOf(
  owner: { directives?: readonly ConstDirectiveNode[] },
  name: string,
): Record<string, unknown> | undefined {
  const directive = owner.directives?.find((given) => given.name.value === name);
  return (
    directive &&
    Object.fromEntries((directive.arguments ?? []).map((given) => [given.name.value, valueFromASTUntyped(given.value)]))
  );
}

const nameOf = (type: TypeNode): string => (type.kind === Kind.NAMED_TYPE ? type.name.value : nameOf(type.type));

function fieldInfo(field: FieldDefinitionNode): FieldInfo {
  const given = argumentsOf(field, 'relationship');
  const direction = given?.queryDirection === 'UNDIRECTED' ? 'BOTH' : (given?.direction as 'IN' | 'OUT');
  return {
    type: nameOf(field.type),
    property: String(argumentsOf(field, 'alias')?.property ?? field.name.value),
    relationship: given && { type: String(given.type), direction },
    isCypher: argumentsOf(field, 'cypher') !== undefined,
  };
}

export function readDefinitions(text: string): Definitions {
  const objects = parse(text).definitions.filter(
    (definition) => definition.kind === Kind.OBJECT_TYPE_DEFINITION || definition.kind === Kind.OBJECT_TYPE_EXTENSION,
  );
  const definitions: Definitions = { nodes: new Map(), ownOperations: new Set() };
  for (const object of objects) {
    const [name, node] = [object.name.value, argumentsOf(object, 'node')];
    const parts = objects.filter((part) => part.name.value === name);
    const fields = parts.flatMap((part) => part.fields ?? []);
    if (name === 'Query' || name === 'Mutation')
      for (const field of fields) definitions.ownOperations.add(field.name.value);
    if (argumentsOf(object, 'relationshipProperties') && fields.some((field) => argumentsOf(field, 'cypher')))
      throw refusal(`${name} has Cypher of its own, which would see one shard only.`, ONE_SHARD);
    if (!node) continue;
    const rules = JSON.stringify([...parts, ...fields].map((part) => argumentsOf(part, 'authorization')));
    const isRuled = (field: string): boolean => new RegExp(`"${field}(Connection|Aggregate)?(_[A-Z_]+)?":`).test(rules);
    definitions.nodes.set(name, {
      name,
      labels: [(node.labels as string[] | undefined) ?? name].flat(),
      fields: new Map(fields.map((field) => [field.name.value, fieldInfo(field)])),
      hasRules: parts.some((part) => argumentsOf(part, 'authorization')),
      ruled: fields.map((field) => field.name.value).filter(isRuled),
    });
  }
  return definitions;
}
