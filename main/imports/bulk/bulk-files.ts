import fs from 'node:fs/promises';
import path from 'node:path';
import { COPY_LABEL, COPY_PROPERTY, STAND_IN_LABEL } from '@shared/bookkeeping';
import { elementType, isListType, type Scalar, type ScalarType, type Value } from '@shared/conversion/values';
import type { EngineName } from '@shared/imports';
import type { Field } from '@shared/mapping/layout';
import { explainFileError } from '@main/platform/files';
import { engineRefusal } from '../engines/engine';
import { BareEnds } from '../rows/bare-ends';
import type { EntitySink } from '../rows/final-entities';
import type { Screen } from '../rows/screen';
import { labelsOf, storedFields, type EntityShape, type Place } from '../rows/shapes';
import { shardName } from '../spec';
import { TextBytes } from '../text-bytes';
import { NodeNumbers } from './node-numbers';

export const ARRAY_DELIMITER = '\u001F';
/** APOC drops a carriage return, so this stands for it until the load is tidied. */
export const CARRIAGE_RETURN_MARK = '\u001C';

const FLUSH_AT_BYTES = 1_000_000;
const HEADER_TYPES: Partial<Record<ScalarType, string>> = { integer: 'long', float: 'double' };
const CRS_NAMES = { 4326: 'wgs-84', 4979: 'wgs-84-3d', 7203: 'cartesian', 9157: 'cartesian-3d' };
const SPECIAL = new RegExp(`["\\r\\n${ARRAY_DELIMITER}${CARRIAGE_RETURN_MARK}]`);

/** A CSV file with a neo4j-admin header, of nodes with the same labels or of relationships of one type. */
export interface BulkFile {
  name: string;
  labels?: string[];
  type?: string;
  bytes: number;
}

/** What one database is to be loaded with. */
export interface BulkLoad {
  folder: string;
  files: BulkFile[];
  hasLineBreaks: boolean;
  longestRow: number;
}

interface OpenFile extends BulkFile {
  fields: Field[];
  ending: string;
  unwritten: TextBytes;
}

/** Refuses what the header format and the engine's ids cannot express. */
export function requireBulkShape(engine: EngineName, shape: EntityShape): void {
  const names = [
    ...(shape.kind === 'node' ? labelsOf(shape) : [shape.type]),
    ...storedFields(shape).map((one) => one.property),
  ];
  const odd = names.find((name) => /[:=,"(){}[\]\r\n]|^\s|\s$/.test(name));
  if (odd !== undefined) throw engineRefusal(engine, `its headers cannot hold the name ${JSON.stringify(odd)}`);
  if (shape.kind === 'node' && shape.aliases.length > 0) {
    throw engineRefusal(engine, `a relationship finds ${shape.name} by something other than its label and key`);
  }
}

/** Writes entities, each of which must come once, to the files of their databases. */
export class BulkFiles implements EntitySink {
  private readonly loads: (Omit<BulkLoad, 'files'> & { files: OpenFile[] })[];
  /** By database, then by whether they are copies. */
  private readonly open: Map<EntityShape, OpenFile>[];
  private readonly numbers: NodeNumbers[];
  private readonly bareEnds: BareEnds;
  private waiting = 0;
  private hasLineBreaks = false;

  constructor(
    private readonly screen: Screen,
    private readonly engine: EngineName,
    folder: string,
  ) {
    const { databases } = screen.reading;
    this.loads = databases.map((place) => ({
      folder: path.join(folder, shardName(place)),
      files: [],
      hasLineBreaks: false,
      longestRow: 0,
    }));
    this.open = databases.flatMap(() => [new Map(), new Map()]);
    this.numbers = databases.map(() => new NodeNumbers());
    this.bareEnds = new BareEnds(screen.book, () => true);
  }

  add(shape: EntityShape, values: Value[], { home, others, everywhere }: Place): void {
    this.write(shape, values, home, false);
    for (const other of others) this.write(shape, values, other, !everywhere);
  }

  async afterChunk(): Promise<void> {
    if (this.waiting > FLUSH_AT_BYTES) await this.flush(false);
  }

  async close(): Promise<BulkLoad[]> {
    const standIns = new Map<EntityShape, EntityShape>();
    for (const { shape, values, database } of [...this.bareEnds.remaining()]) {
      if (!standIns.has(shape))
        standIns.set(shape, this.screen.reading.set ? { ...shape, labels: [STAND_IN_LABEL] } : shape);
      this.write(standIns.get(shape)!, values, database, false);
      await this.afterChunk();
    }
    await this.flush(true);
    return this.loads.map((load) => ({
      ...load,
      hasLineBreaks: this.hasLineBreaks,
      files: load.files.map(({ name, labels, type, bytes }) => ({ name, labels, type, bytes })),
    }));
  }

  private write(shape: EntityShape, values: Value[], database: number, isCopy: boolean): void {
    const file = this.open[database * 2 + Number(isCopy)].get(shape) ?? this.createFile(shape, database, isCopy);
    const { unwritten, fields } = file;
    const [numbers, load, start] = [this.numbers[database], this.loads[database], unwritten.length];
    const knownNodes = numbers.size;
    if (shape.kind === 'node') {
      unwritten.addNumber(numbers.ofNode(shape, values));
    } else {
      unwritten.addNumber(numbers.ofEnd(shape.from, values));
      unwritten.add(',');
      unwritten.addNumber(numbers.ofEnd(shape.to, values));
    }
    if (shape.kind === 'node' || numbers.size > knownNodes) this.bareEnds.note(shape, values, database);
    for (let index = 0; index < fields.length; index++) this.addCell(unwritten, values[fields[index].slot]);
    unwritten.add(file.ending);
    this.waiting += unwritten.length - start;
    load.longestRow = Math.max(load.longestRow, unwritten.length - start);
  }

  private createFile(shape: EntityShape, database: number, isCopy: boolean): OpenFile {
    requireBulkShape(this.engine, shape);
    const { files } = this.loads[database];
    const fields = storedFields(shape);
    const isMarked = isCopy && shape.kind === 'relationship';
    const header = [
      ...(shape.kind === 'node' ? [':ID'] : [':START_ID', ':END_ID']),
      ...fields.map(({ property, type }) => {
        const element = elementType(type);
        return `${property}:${HEADER_TYPES[element] ?? element}${isListType(type) ? '[]' : ''}`;
      }),
      ...(isMarked ? [`${COPY_PROPERTY}:boolean`] : []),
    ];
    const file: OpenFile = {
      name: `${shape.kind}s-${files.length + 1}.csv`,
      labels: shape.kind === 'node' ? [...labelsOf(shape), ...(isCopy ? [COPY_LABEL] : [])] : undefined,
      type: shape.kind === 'node' ? undefined : shape.type,
      bytes: 0,
      fields,
      ending: isMarked ? ',true\n' : '\n',
      unwritten: new TextBytes(),
    };
    file.unwritten.add(`${header.join(',')}\n`);
    files.push(file);
    this.open[database * 2 + Number(isCopy)].set(shape, file);
    return file;
  }

  private addCell(line: TextBytes, value: Value): void {
    line.add(',');
    if (value === null) return;
    if (typeof value === 'number' || typeof value === 'bigint') return line.addNumber(value);
    const isList = Array.isArray(value);
    const needsQuotes = isList || typeof value === 'string' || (typeof value === 'object' && value.kind === 'point');
    if (needsQuotes) line.add('"');
    if (isList) line.add(value.map((item) => this.text(item, true)).join(ARRAY_DELIMITER));
    else if (typeof value !== 'string' || !line.addPlain(value)) line.add(this.text(value, false));
    if (needsQuotes) line.add('"');
  }

  private text(value: Scalar, isItem: boolean): string {
    if (typeof value === 'string') return SPECIAL.test(value) ? this.specialText(value, isItem) : value;
    if (typeof value !== 'object') return Object.is(value, -0) ? '-0.0' : `${value}`;
    if (value.kind !== 'point') return value.iso;
    return `{crs:""${CRS_NAMES[value.srid]}"",x:${value.x},y:${value.y}${value.z === undefined ? '' : `,z:${value.z}`}}`;
  }

  private specialText(text: string, isItem: boolean): string {
    const isApoc = this.engine === 'apoc';
    const unfit = [...(isItem ? [ARRAY_DELIMITER] : []), ...(isApoc ? [isItem ? '\r' : CARRIAGE_RETURN_MARK] : [])];
    const found = unfit.find((character) => text.includes(character));
    if (found)
      throw engineRefusal(
        this.engine,
        `it would lose the ${JSON.stringify(found)} in ${JSON.stringify(text.slice(0, 60))}`,
      );
    this.hasLineBreaks ||= /[\r\n]/.test(text);
    return (isApoc ? text.replaceAll('\r', CARRIAGE_RETURN_MARK) : text).replaceAll('"', '""');
  }

  /** The last flush is durable, since a resume trusts the files. */
  private async flush(isLast: boolean): Promise<void> {
    this.waiting = 0;
    for (const { folder, files } of this.loads) {
      for (const file of files) {
        if (file.unwritten.length === 0 && !isLast) continue;
        const [target, bytes] = [path.join(folder, file.name), file.unwritten.bytes];
        try {
          if (file.bytes === 0) await fs.mkdir(folder, { recursive: true });
          await fs.writeFile(target, bytes, { flag: file.bytes === 0 ? 'w' : 'a', flush: isLast });
        } catch (error) {
          throw explainFileError(error, target);
        }
        file.unwritten = new TextBytes();
        file.bytes += bytes.length;
      }
    }
  }
}
