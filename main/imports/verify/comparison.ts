import { valueToJson, type Value } from '@shared/conversion/values';
import { bareRecord } from '@shared/dictionaries';
import type { Difference, EntityCounts, VerifyResult } from '@shared/imports';
import type { JsonMap } from '@shared/values';
import { mapToJson } from '@main/neo4j/values';
import { identityFrom } from '../removal/stored';
import { BareEnds } from '../rows/bare-ends';
import type { EntitySink, FinalEntities } from '../rows/final-entities';
import { addTyped, Identity } from '../rows/identity';
import { KeyTable } from '../rows/key-table';
import type { Screen } from '../rows/screen';
import { remembered } from '../rows/shape-book';
import type { EntityShape, Place } from '../rows/shapes';
import { shardName } from '../spec';
import { fromStored } from '../stored-values';
import { shownFields, Subject, subjectId, type StoredEntity } from './subjects';

const EXAMPLES_OF_A_KIND = 10;
/** An expected entity has the digest of its values, or its count if it is keyless, and its shape's number until found. */
const [DIGEST, SHAPE] = [0, 1];

type Visit = (shape: EntityShape, values: Value[], database: number, isCopy: boolean) => void;
type Kind = Difference['kind'];

const noEntities = (): EntityCounts => ({ nodes: 0, relationships: 0 });
const plural = ({ kind }: EntityShape): keyof EntityCounts => `${kind}s`;

/** Holds a digest of each entity that the files describe, and ticks them off against what is stored. */
export class Comparison implements EntitySink {
  readonly counts = { checked: noEntities(), missing: noEntities(), extra: noEntities(), different: noEntities() };
  readonly examples: Difference[] = [];
  private readonly expected = new KeyTable(2);
  private readonly shapes: EntityShape[] = [];
  private readonly numbers = new Map<EntityShape, number>();
  private readonly subjects = new Map<number, Subject>();
  private readonly differing = new Map<string, { example: Difference; stored: Record<string, unknown> }>();
  private readonly bareEnds: BareEnds;
  private readonly digest = new Identity();

  constructor(
    private readonly screen: Screen,
    private readonly entities: FinalEntities,
  ) {
    // In a shard set they are stand-ins, which are left out.
    this.bareEnds = new BareEnds(screen.book, ({ missing }) => missing === 'create' && !screen.reading.set);
  }

  add(shape: EntityShape, values: Value[], place: Place): void {
    this.counts.checked[plural(shape)]++;
    visitPlace(shape, values, place, this.expect);
  }

  /** Call it after the last entity. It gives what must be read from each database. */
  close(): Subject[] {
    for (const { shape, values, database } of this.bareEnds.remaining()) {
      this.counts.checked.nodes++;
      this.record(shape, values, database, false);
    }
    for (const shape of this.screen.book.entities()) this.subjectOf(shape);
    return [...this.subjects.values()];
  }

  tickOff(subject: Subject, stored: StoredEntity, database: number): void {
    const cells = stored.cells.map(fromStored);
    const identity = subject.identityOfCells(cells, database);
    const [digest, number] = [this.expected.get(identity, DIGEST), this.expected.get(identity, SHAPE)];
    const describe = (): string => subject.describeCells(cells);
    if (number === 0) {
      // A label that only ends name is somebody else's to fill.
      if (subject.shape.id !== 0 && !this.isLeftOut(subject, cells))
        this.report('extra', subject.shape, database, describe);
      return;
    }
    const shape = this.shapes[number - 1];
    this.counts.missing[plural(shape)]--;
    if (subject.isKeyless) this.expected.set(identity, digest - 1, DIGEST);
    if (!subject.isKeyless || digest === 1) this.expected.set(identity, 0, SHAPE);
    if (subject.isKeyless) return;
    const positions = shownFields(shape.properties).map(
      ({ property }) => subject.keyLength + subject.properties.indexOf(property),
    );
    const hasLabels = shape.kind !== 'node' || shape.labels.every((label) => stored.labels.includes(label));
    if (hasLabels && digest === this.digestOf(positions, cells, stored.isCopy)) return;
    const example = this.report('different', shape, database, describe);
    if (!example) return;
    const entries = subject.properties.map((property, index) => [property, stored.cells[subject.keyLength + index]]);
    const marks = { '(labels)': stored.labels, '(copy)': stored.isCopy };
    this.differing.set(identity.toString(), { example, stored: { ...Object.fromEntries(entries), ...marks } });
  }

  /** A sink for one more reading of the files, which fills in the examples: only the files know what was expected. */
  exampleFinder(): EntitySink {
    for (const { shape, values, database } of this.bareEnds.remaining())
      this.findExample(shape, values, database, false);
    return { add: (shape, values, place) => visitPlace(shape, values, place, this.findExample) };
  }

  result(): Pick<VerifyResult, 'checked' | 'missing' | 'extra' | 'different' | 'examples'> {
    return { ...this.counts, examples: this.examples.toSorted((one, other) => other.kind.localeCompare(one.kind)) };
  }

  /** What a sync leaves as it is: the entity of a rejected row, and a node that rows only name as an end to create. */
  private isLeftOut({ shape, keyLength, isKeyless }: Subject, cells: Value[]): boolean {
    if (isKeyless) return false;
    const key = cells.slice(0, keyLength);
    const identity = identityFrom(subjectId(shape), key);
    // What a row has written is extra wherever else it is.
    if (this.entities.isWritten(identity)) return false;
    return this.entities.holds(identity) || this.screen.spared!.hasEntity(shape, key);
  }

  private readonly expect: Visit = (shape, values, database, isCopy) => {
    this.bareEnds.note(shape, values, database);
    this.record(shape, values, database, isCopy);
  };

  private record(shape: EntityShape, values: Value[], database: number, isCopy: boolean): void {
    const subject = this.subjectOf(shape);
    const identity = subject.identityOfRow(shape, values, database);
    const slots = shownFields(shape.properties).map(({ slot }) => slot);
    const digest = subject.isKeyless ? this.expected.get(identity, DIGEST) + 1 : this.digestOf(slots, values, isCopy);
    this.expected.set(identity, digest, DIGEST);
    this.expected.set(
      identity,
      remembered(this.numbers, shape, () => this.shapes.push(shape)),
      SHAPE,
    );
    this.counts.missing[plural(shape)]++;
  }

  private readonly findExample: Visit = (shape, values, database, isCopy) => {
    const subject = this.subjectOf(shape);
    const identity = subject.identityOfRow(shape, values, database);
    const differing = this.differing.get(identity.toString());
    if (differing) Object.assign(differing.example, differences(shape, values, isCopy, differing.stored));
    if (this.expected.get(identity, SHAPE) === 0) return;
    this.expected.set(identity, 0, SHAPE);
    this.addExample('missing', shape, database, () => subject.describeRow(shape, values));
  };

  private digestOf(positions: number[], values: Value[], isCopy: boolean): number {
    // One shard that is named as the target has copies that its files do not know of.
    this.digest.start(Number(isCopy && this.screen.reading.set !== undefined));
    for (const position of positions) addTyped(this.digest, values[position]);
    return this.digest.end().c;
  }

  private subjectOf(shape: EntityShape): Subject {
    return remembered(this.subjects, subjectId(shape), () => {
      const own = this.screen.book.entities().find((known) => subjectId(known) === subjectId(shape));
      return new Subject(own ?? shape, this.screen.book);
    });
  }

  private report(kind: Kind, shape: EntityShape, database: number, describe: () => string): Difference | undefined {
    this.counts[kind][plural(shape)]++;
    return this.addExample(kind, shape, database, describe);
  }

  private addExample(
    kind: Kind,
    { kind: entity }: EntityShape,
    database: number,
    describe: () => string,
  ): Difference | undefined {
    const alike = this.examples.filter((example) => example.kind === kind && example.entity === entity);
    if (alike.length === EXAMPLES_OF_A_KIND) return undefined;
    this.examples.push({
      kind,
      entity,
      shard: shardName(this.screen.reading.databases[database]),
      identity: describe(),
    });
    return this.examples.at(-1);
  }
}

function visitPlace(shape: EntityShape, values: Value[], { home, others, everywhere }: Place, visit: Visit): void {
  visit(shape, values, home, false);
  for (const other of others) visit(shape, values, other, !everywhere);
}

function differences(
  shape: EntityShape,
  values: Value[],
  isCopy: boolean,
  stored: Record<string, unknown>,
): Pick<Difference, 'expected' | 'found'> {
  const hashOf = (value: Value): string => {
    const identity = new Identity().start(0);
    addTyped(identity, value);
    return identity.end().toString();
  };
  const expected: JsonMap = bareRecord();
  for (const { property, slot } of shownFields(shape.properties)) {
    if (hashOf(values[slot]) !== hashOf(fromStored(stored[property]))) expected[property] = valueToJson(values[slot]);
  }
  const labels = shape.kind === 'node' ? shape.labels : [];
  if (!labels.every((label) => (stored['(labels)'] as string[]).includes(label))) expected['(labels)'] = labels;
  if (isCopy !== stored['(copy)']) expected['(copy)'] = isCopy;
  return {
    expected: { ...expected },
    found: mapToJson(Object.fromEntries(Object.keys(expected).map((name) => [name, stored[name]]))),
  };
}
