import { elementType } from '@shared/conversion/values';
import type { Field } from '@shared/mapping/layout';
import type { ShapeBook } from './rows/shape-book';
import type { Reading } from './spec';

function areComparable(one: Field, other: Field): boolean {
  const isNumber = ({ type }: Field): boolean => ['integer', 'float'].includes(elementType(type));
  return one.type === other.type || (isNumber(one) && isNumber(other));
}

function keyTypeNotices(book: ShapeBook): string[] {
  const shapes = book.entities();
  const nodes = shapes.filter((shape) => shape.kind === 'node');
  const relationships = shapes.filter((shape) => shape.kind === 'relationship');
  return relationships.flatMap(({ name, from, to }) =>
    [from, to].flatMap(({ space, key }) => {
      const node = nodes.find((candidate) => candidate.space === space);
      const odd = node ? key.findIndex((field, index) => !areComparable(field, node.key[index])) : -1;
      if (odd < 0) return [];
      const [own, given] = [node!.key[odd], key[odd]];
      return `${space.label}.${own.property} is read as ${own.type} for ${node!.name} and as ${given.type} for ${name}, so ${name} will not find those nodes. Give both the same type.`;
    }),
  );
}

/** What the operator should know before any import of these files, without reading their rows. */
export function noticesOf({ sources, set, databases, target, mapping }: Reading, book: ShapeBook): string[] {
  const appending = [...book.sources.values()]
    .flatMap(({ layout }) => layout.nodes)
    .filter(({ key }) => key.length === 0);
  const isOneShard = !set && databases[0].shard !== undefined;
  return [
    ...sources.flatMap(({ warnings }) => warnings),
    ...appending.map(
      ({ name }) => `${name} has no key: every row adds a node, and importing it again adds them again.`,
    ),
    ...[...book.sources]
      .filter(([source, { layout }]) => mapping.sources[source].deleteWhen && layout.nodes.length > 1)
      .map(
        ([source, { layout }]) =>
          `A row of ${source} that deletes takes all its nodes: ${layout.nodes.map(({ name }) => name).join(' and ')}. To keep one of them, give it a source of its own.`,
      ),
    ...(isOneShard ? [`${target} is one shard. Every row is written to it, whatever the route says.`] : []),
    ...new Set(keyTypeNotices(book)),
  ];
}
