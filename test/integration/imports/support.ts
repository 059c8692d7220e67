import { createHash } from 'node:crypto';
import fs from 'node:fs';
import Papa from 'papaparse';

const text = (entity) =>
  `apoc.text.join([key IN apoc.coll.sort(keys(${entity})) | key + ' ' + valueType(${entity}[key]) + ' ' + apoc.convert.toJson(${entity}[key])], ', ')`;
const nodeText = (node) => `'(' + apoc.text.join(apoc.coll.sort(labels(${node})), ':') + ' ' + ${text(node)} + ')'`;

/** Every node and relationship as a line, with its labels and its typed values, in a fixed order. */
export async function graphLines(database) {
  const rows = await database.read(`MATCH (node) RETURN ${nodeText('node')} AS line
    UNION ALL MATCH (start)-[link]->(finish)
    RETURN ${nodeText('start')} + '-[' + type(link) + ' ' + ${text('link')} + ']->' + ${nodeText('finish')} AS line`);
  return rows.map(({ line }) => line).sort();
}

/** Equal for graphs with the same entities and values. It is worked out on the server, for large ones. */
export async function graphDigest(database) {
  const values = (entity) => `apoc.map.sortedProperties(apoc.map.removeKey(properties(${entity}), '_heddleId'), false)`;
  const hash = (entity, name) => `apoc.util.md5([${name}, ${values(entity)}])`;
  const nodeHash = (node) => hash(node, `apoc.coll.sort(labels(${node}))`);
  const links = `[(start)-[link]->(finish) | ${hash('link', '[type(link), finish.id, finish.code]')}]`;
  const rows = await database.read(
    `MATCH (start) RETURN ${nodeHash('start')} + apoc.util.md5(apoc.coll.sort(${links})) AS line`,
  );
  return createHash('sha256')
    .update(
      rows
        .map(({ line }) => line)
        .sort()
        .join(''),
    )
    .digest('hex');
}

/** The rows of a rejects file, without its header. */
export function rejectedRows(file) {
  return Papa.parse(fs.readFileSync(file, 'utf8'), { skipEmptyLines: true }).data.slice(1);
}

export const integer = (column) => ({ column, type: 'integer' });

export { seededNumbers } from '../../support/data/seeded';

export const reasonsOf = ({ rejectsFile }) => rejectedRows(rejectsFile).map(([line, reason]) => `${line} ${reason}`);

/** Gives a function that writes its text to a new file in the home's scratch folder. */
export function csvWriter(heddle) {
  let files = 0;
  return (text) => heddle.file(`rows-${files++}.csv`, text);
}
