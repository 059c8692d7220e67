/** The text of one record, and the line on which it starts. */
export interface Framed {
  text: string;
  line: number;
}

const TOKEN = /"[^"\\]*(?:\\.[^"\\]*)*"|[{}[\]"]|[^\s,:{}[\]"]+/gs;
/** Inside a record only the brackets count. */
const BRACKET = /"[^"\\]*(?:\\.[^"\\]*)*"|[{}[\]"]/gs;

/**
 * Cuts JSON that arrives in any pieces into its records, so that JSON.parse gets one at a time. The records are the
 * items of the list at `path` (dotted, or empty for the outermost), or without a path the outermost values themselves.
 */
export class Framer {
  /** The lists outside the records that start with an object, by their paths, with where they start. */
  readonly lists = new Map<string, { start: number; end?: number }>();
  /** The number of outermost values that have begun. */
  values = 0;
  private text = '';
  private offset = 0;
  private position = 0;
  private counted = { position: 0, line: 1 };
  private readonly open: { bracket: string; key?: string; isKeyNext: boolean }[] = [];
  private record?: { start: number; depth: number };

  constructor(private readonly path?: string) {}

  get heldCharacters(): number {
    return this.text.length;
  }

  get line(): number {
    return this.counted.line;
  }

  /** Nothing is left open. */
  get isComplete(): boolean {
    return this.open.length === 0 && !this.record && this.text.slice(this.position).trim() === '';
  }

  read(piece: string, isLast = false): Framed[] {
    const text = (this.text += piece);
    const records: Framed[] = [];
    for (;;) {
      const pattern = this.record ? BRACKET : TOKEN;
      pattern.lastIndex = this.position;
      const match = pattern.exec(text);
      if (!match) this.position = text.length;
      // A string or a word may go on in the next piece.
      if (!match || match[0] === '"' || (!isLast && pattern.lastIndex === text.length && !/["{}[\]]$/.test(match[0])))
        break;
      this.position = pattern.lastIndex;
      const start = this.take(match[0], match.index);
      if (start !== undefined) records.push({ text: text.slice(start, this.position), line: this.lineAt(start) });
    }
    const done = this.record?.start ?? this.position;
    this.lineAt(done);
    this.text = text.slice(done);
    this.offset += done;
    this.position -= done;
    this.counted.position = 0;
    if (this.record) this.record.start = 0;
    return records;
  }

  /** Gives the start of the record that a token ends, if it ends one. */
  private take(token: string, index: number): number | undefined {
    const [opens, closes] = [token === '{' || token === '[', token === '}' || token === ']'];
    const { record, open } = this;
    if (record) {
      record.depth += Number(opens) - Number(closes);
      if (record.depth > 0) return undefined;
      this.record = undefined;
      return record.start;
    }
    const parent = open.at(-1);
    if (closes) {
      if (parent?.bracket !== (token === '}' ? '{' : '['))
        throw new Error(`a stray ${token} on line ${this.lineAt(index)}`);
      const path = this.listPath();
      const list = path === undefined ? undefined : this.lists.get(path);
      if (list) list.end ??= this.offset + index;
      return void open.pop();
    }
    if (parent?.isKeyNext) {
      if (!token.startsWith('"')) throw new Error(`a name without quotes on line ${this.lineAt(index)}`);
      Object.assign(parent, { key: JSON.parse(token), isKeyNext: false });
      return undefined;
    }
    if (!parent) this.values++;
    else parent.isKeyNext = parent.bracket === '{';
    const path = this.listPath();
    if (token === '{' && path !== undefined && !this.lists.has(path))
      this.lists.set(path, { start: this.offset + index });
    if (this.path === undefined ? !parent : path === this.path) {
      if (!opens) return index;
      this.record = { start: index, depth: 1 };
    } else if (opens) open.push({ bracket: token, isKeyNext: token === '{' });
    else if (!parent) throw new Error(`text outside the brackets on line ${this.lineAt(index)}`);
    return undefined;
  }

  /** The path of the innermost open list, where only objects are around it. */
  private listPath(): string | undefined {
    const around = this.open.slice(0, -1);
    const isReachable = this.open.at(-1)?.bracket === '[' && around.every(({ bracket }) => bracket === '{');
    return isReachable ? around.map(({ key }) => key).join('.') : undefined;
  }

  private lineAt(position: number): number {
    const part = this.text.slice(this.counted.position, position);
    for (let at = part.indexOf('\n'); at >= 0; at = part.indexOf('\n', at + 1)) this.counted.line++;
    this.counted.position = position;
    return this.counted.line;
  }
}
