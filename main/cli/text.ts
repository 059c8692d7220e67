type Cell = string | number | boolean | null | undefined;

/** Data can hold escape sequences, which a terminal would obey. */
export function printable(text: string): string {
  return text.replace(/[^\P{Cc}\n\t]/gu, (character) => `\\x${character.charCodeAt(0).toString(16).padStart(2, '0')}`);
}

export function count(amount: number, singular: string, plural = `${singular}s`): string {
  return `${amount.toLocaleString('en-US')} ${amount === 1 ? singular : plural}`;
}

export function sizeText({ nodes, relationships }: { nodes: number; relationships: number }): string {
  return `${count(nodes, 'node')} and ${count(relationships, 'relationship')}`;
}

/** Aligned columns under a header. Columns of numbers are aligned to the right. */
export function table(header: string[], rows: Cell[][]): string {
  const cells = [header, ...rows].map((row) => row.map((cell) => String(cell ?? '').replace(/\r?\n|\t/g, ' ')));
  const widths = header.map((_, column) =>
    cells.reduce((widest, line) => Math.max(widest, line[column]?.length ?? 0), 0),
  );
  const isNumeric = header.map(
    (_, column) => rows.length > 0 && rows.every((row) => typeof (row[column] ?? 0) === 'number'),
  );
  const pad = (cell: string, column: number): string =>
    isNumeric[column] ? cell.padStart(widths[column]) : cell.padEnd(widths[column]);
  return cells.map((line) => line.map(pad).join('  ').trimEnd()).join('\n');
}

/** A table of items, with a field under each heading. */
export function listing<Field extends string>(
  items: { [Name in NoInfer<Field>]?: Cell }[],
  columns: Record<string, Field>,
): string {
  return table(
    Object.keys(columns),
    items.map((item) => Object.values(columns).map((field) => item[field])),
  );
}

/** `Label  value` lines. Fields without a value are left out. */
export function fields(values: Record<string, Cell>): string {
  const entries = Object.entries(values).filter(([, value]) => value !== undefined && value !== null);
  const width = Math.max(...entries.map(([label]) => label.length));
  return entries.map(([label, value]) => `${label.padEnd(width)}  ${value}`).join('\n');
}

export function lines(...parts: (string | false | undefined)[]): string {
  return parts.filter(Boolean).join('\n');
}

export function paragraphs(...parts: (string | false | undefined)[]): string {
  return parts.filter(Boolean).join('\n\n');
}
