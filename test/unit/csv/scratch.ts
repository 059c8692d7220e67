import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import { afterAll } from 'vitest';
import { errorInfo, errorText } from '@shared/errors';
import { Misfit, valueToJson } from '@shared/conversion/values';
import { layOutRows } from '@shared/mapping/layout';
import { parseMapping } from '@shared/mapping/parse';
import { compileRowReader } from '@shared/mapping/row-reader';
import { openSource } from '@main/sources/open-source';
import { prepareSource } from '@main/sources/prepare';
import { inspectSource } from '@main/sources/profile/profile';
import { suggestFor } from '@main/sources/profile/suggest';
import { readRows } from '@main/sources/rows';

/** A folder for a test file's own files, and the ways to read them. */
export function useScratch() {
  const folder = fs.mkdtempSync(path.join(os.tmpdir(), 'heddle csv '));
  const access = { downloads: path.join(folder, 'downloads') };
  let count = 0;
  afterAll(() => fs.rmSync(folder, { recursive: true, force: true }));

  function file(content, name = `${++count}.csv`) {
    fs.mkdirSync(path.dirname(path.join(folder, name)), { recursive: true });
    fs.writeFileSync(path.join(folder, name), content);
    return path.join(folder, name);
  }

  async function readSource(options) {
    const source = await openSource(options, access);
    const [rows, lines, faults] = [[], [], []];
    for await (const chunk of readRows(source)) {
      chunk.rows.forEach((cells, index) => {
        const [line, reason] = [chunk.lines[index], chunk.faults.get(index)];
        if (reason) return faults.push({ line, reason, cells });
        rows.push(cells);
        lines.push(line);
      });
    }
    return { source, ...source, dialect: source.files[0].dialect, rows, lines, faults };
  }

  /** The slots of each row of a source as JSON, or the reason for which the row is rejected. */
  async function convertSource(mapping, name) {
    const source = await prepareSource(mapping, name, access);
    const convert = compileRowReader(layOutRows(mapping, name), mapping.sources[name], source);
    const results = [];
    for await (const { rows, faults } of readRows(source)) {
      for (const [index, cells] of rows.entries()) {
        const values = faults.has(index) ? new Misfit(faults.get(index)) : convert(cells);
        results.push(values instanceof Misfit ? values.reason : values.map(valueToJson));
      }
    }
    return results;
  }

  return {
    folder,
    access,
    file,
    readSource,
    convertSource,
    read: (content, options = {}) => readSource({ file: file(content), ...options }),
    inspect: (content, options = {}) => inspectSource({ file: file(content), ...options }, 'all'),
    inspectFile: (location, options = {}) => inspectSource({ file: location, ...options }, 'all'),
    suggest: (locations, options = {}) =>
      suggestFor(
        locations.map((location) => ({ file: location })),
        options,
      ),
    convert(content, properties, options = {}, key = undefined) {
      const node = { source: 'rows', label: 'Row', properties, ...(key ? { key } : { append: true }) };
      const sources = { rows: { file: file(content), ...options } };
      return convertSource(parseMapping({ sources, nodes: { node } }), 'rows');
    },
  };
}

/** The code, the cause and the remedy with which work is refused as bad input. */
export async function refusal(work) {
  try {
    await (typeof work === 'function' ? work() : work);
  } catch (error) {
    const info = errorInfo(error);
    if (!info.badInput) throw error;
    return `${info.code}: ${errorText(info)}`;
  }
  throw new Error('It was not refused.');
}
