import fs from 'node:fs';
import { parquetWriteFile } from 'hyparquet-writer';
import sqlite from 'node-sqlite3-wasm';
import { startPostgres } from '../../support/sources/servers';
import { zip } from '../../support/sources/zip';
import type { Bench, Benchmark } from '../harness';
import { FLIGHTS, flightsFile, parseRows } from './flights';
import { heddleImport, intoNewSet } from './sharded';

/** The same rows, with a number type for each column that holds only numbers. */
function asParquet(csv: string): string {
  const rows = parseRows(fs.readFileSync(csv, 'utf8'));
  const columnData = Object.keys(rows[0]).map((name) => {
    const texts = rows.map((row) => (row[name] === '' || row[name] === 'NA' ? null : row[name]));
    if (texts.some((text) => Number.isNaN(Number(text)))) return { name, data: texts, type: 'STRING' };
    const data = texts.map((text) => text && Number(text));
    return { name, data, type: data.every((value) => Number.isInteger(value ?? 0)) ? 'INT32' : 'DOUBLE' };
  });
  parquetWriteFile({ filename: `${csv}.parquet`, columnData });
  return `${csv}.parquet`;
}

export const parquetImport: Benchmark = {
  name: 'parquet',
  about: 'the flights from Parquet into twelve shards, against the same rows from CSV',
  async run(bench) {
    const contenders = (times: number) => {
      const file = flightsFile(bench, times);
      return Object.entries({ Parquet: asParquet(file), CSV: file }).map(([name, own]) =>
        intoNewSet(bench, name, heddleImport(bench, own)),
      );
    };
    const times = bench.scaled(10);
    await bench.warmUp(contenders(Math.ceil(times / 3)));
    const [parquet, csv] = await bench.compare(
      `Importing ${(times * FLIGHTS).toLocaleString('en-US')} flights`,
      contenders(times),
    );
    bench.figure({
      what: 'Parquet against CSV',
      value: csv.seconds / parquet.seconds,
      unit: 'times as fast',
      atLeast: 1,
    });
    bench.figure({
      what: "Heddle's CPU time for Parquet against CSV",
      value: parquet.cpuSeconds / csv.cpuSeconds,
      unit: 'times',
    });
  },
};

const EXCEL_ROWS = 1_048_575;
const COLUMNS = ['id', 'name', 'city', 'price'];
const rowOf = (id: number) => ({
  id,
  name: `Customer number ${id}`,
  city: `City ${id % 1000}`,
  price: (id % 9973) / 4,
});
const inSql = (count: number) =>
  `CREATE TABLE customers AS WITH RECURSIVE numbers (id) AS (SELECT 0 UNION ALL SELECT id + 1 FROM numbers WHERE id + 1 < ${count})
   SELECT id, 'Customer number ' || id AS name, 'City ' || (id % 1000) AS city, (id % 9973) / 4.0 AS price FROM numbers`;

function textOf(count: number, lineOf, head = '', tail = ''): Buffer {
  const pieces = [Buffer.from(head)];
  for (let start = 0; start < count; start += 10_000) {
    pieces.push(
      Buffer.from(
        Array.from({ length: Math.min(10_000, count - start) }, (_, index) => lineOf(rowOf(start + index))).join(''),
      ),
    );
  }
  return Buffer.concat([...pieces, Buffer.from(tail)]);
}

function workbook(count: number): Buffer {
  const inline = (text) => `<c t="inlineStr"><is><t>${text}</t></is></c>`;
  const row = ({ id, city, price }) =>
    `<row><c><v>${id}</v></c><c t="s"><v>${id}</v></c>${inline(city)}<c><v>${price}</v></c></row>`;
  const related = (id, kind) => `<Relationship Id="${id}" Type="/${kind}" Target="${id}.xml"/>`;
  return zip({
    'xl/workbook.xml': '<workbook><sheets><sheet name="Customers" r:id="sheet"/></sheets></workbook>',
    'xl/_rels/workbook.xml.rels': `<Relationships>${related('sheet', 'worksheet')}${related('strings', 'sharedStrings')}</Relationships>`,
    'xl/strings.xml': textOf(count, ({ name }) => `<si><t>${name}</t></si>`, '<sst>', '</sst>'),
    'xl/sheet.xml': textOf(
      count,
      row,
      `<worksheet><sheetData><row>${COLUMNS.map(inline).join('')}</row>`,
      '</sheetData></worksheet>',
    ),
  });
}

/** For each format, what makes a source of so many rows and gives its location. */
function writers(bench: Bench, postgres) {
  const saved = (name, content) => {
    fs.writeFileSync(bench.scratch(name), content);
    return [bench.scratch(name)];
  };
  return {
    CSV: (count) =>
      saved(
        'rows.csv',
        textOf(count, (row) => `${Object.values(row)}\n`, `${COLUMNS}\n`),
      ),
    Excel: (count) => saved('rows.xlsx', workbook(count)),
    JSON: (count) =>
      saved(
        'rows.json',
        textOf(count, (row) => `${row.id ? ',' : ''}${JSON.stringify(row)}`, '[', ']'),
      ),
    Turtle: (count) =>
      saved(
        'rows.ttl',
        textOf(count, ({ id, name }) => `:c${id} :name "${name}" .\n`, '@prefix : <http://example.org/> .\n'),
      ),
    Parquet(count) {
      const columnData = COLUMNS.map((name) => ({
        name,
        data: Array.from({ length: count }, (_, id) => rowOf(id)[name]),
      }));
      parquetWriteFile({ filename: bench.scratch('rows.parquet'), columnData, rowGroupSize: count });
      return [bench.scratch('rows.parquet')];
    },
    SQLite(count) {
      const database = new sqlite.Database(saved('rows.db', '')[0]);
      database.exec(inSql(count));
      database.close();
      return [bench.scratch('rows.db'), '--table', 'customers'];
    },
    async PostgreSQL(count) {
      await postgres.run(inSql(count));
      return [postgres.url(), '--table', 'customers'];
    },
  };
}

export const formatMemory: Benchmark = {
  name: 'format-memory',
  about: "peak memory of reading and profiling 3 million rows in each format, or Excel's row limit",
  async run(bench) {
    const postgres = await startPostgres();
    process.env.PGPASSWORD = postgres.password;
    try {
      for (const [format, write] of Object.entries(writers(bench, postgres))) {
        const count = bench.scaled(format === 'Excel' ? EXCEL_ROWS : 3_000_000);
        const { json, peakMegabytes, cpuSeconds } = await bench.cli(['csv', 'inspect', ...(await write(count))]);
        if (json.rowCount !== count) throw new Error(`${format} gave ${json.rowCount} of ${count} rows.`);
        const rows = `${count.toLocaleString('en-US')} rows of ${format}`;
        bench.figure({ what: `Peak memory for ${rows}`, value: peakMegabytes, unit: 'MB', atMost: 400 });
        bench.figure({ what: `CPU time for ${rows}`, value: cpuSeconds, unit: 's' });
      }
    } finally {
      await postgres.stop();
    }
  },
};
