import { inputError } from '@shared/errors';
import type { Release } from '@main/neo4j/capabilities';
import { piecesOf } from './checksum';
import { compareVersions, isXml, type Script } from './migration';
import { parseXml } from './xml';

/** An unmet `assume` passes the file over, and an unmet `assert` refuses the rollout. */
export interface Precondition {
  kind: 'assume' | 'assert';
  text: string;
  /** A query that gives true or false, or a test of the server. */
  test: string | ((release: Release) => boolean);
}

const PRECONDITION = /^(assume|assert)(?: in (?:schema|target))? (that|q')(.*)$/is;
const VERSION = String.raw`\d+(?:\.\d+)*`;

function serverTest(condition: string): Precondition['test'] | undefined {
  const edition = /^edition is +(enterprise|community)$/i.exec(condition)?.[1].toLowerCase();
  if (edition) return (release) => release.edition === edition;
  const [, bound, limit] = new RegExp(`^version is (lt|ge) (${VERSION})$`, 'i').exec(condition) ?? [];
  if (bound) {
    return ({ version }) => compareVersions(version.replace(/-.*/, ''), limit) < 0 === (bound.toLowerCase() === 'lt');
  }
  const versions = /^version is +(.+)$/i.exec(condition)?.[1].split(/ *(?:,|or) */);
  if (!versions?.every((one) => new RegExp(`^${VERSION}$`).test(one))) return undefined;
  return ({ version }) => versions.some((start) => version.startsWith(start));
}

/** In a Cypher file only the comments that stand before a statement count. */
function commentsOf(script: Script): string[] {
  if (isXml(script)) return parseXml(script.source, script.content).instructions;
  return piecesOf(script.content.replace(/^\uFEFF/, '')).flatMap((piece) => {
    const leading = /^(?:[ \t]*\/\/.*(?:\r\n|\r|\n|$))*/.exec(piece)![0];
    return leading.split(/[\r\n]+/).map((line) => line.replace(/^\s*\/\//, '').trim());
  });
}

export function preconditionsOf(script: Script): Precondition[] {
  return commentsOf(script).flatMap((text) => {
    const [, kind, form, rest] = PRECONDITION.exec(text) ?? [];
    if (!kind) return [];
    const test = form.toLowerCase() === 'that' ? serverTest(rest.trim()) : rest.trim();
    if (test) return { kind: kind.toLowerCase() as Precondition['kind'], text, test };
    // "assume that nobody else writes" is a comment, which the first release ran.
    if (form.toLowerCase() === 'that' && !/^ *(edition|version) +is\b/i.test(rest)) return [];
    throw inputError(
      'invalid-migration',
      `${script.source} has a precondition that cannot be read: ${text}`,
      `Write "that edition is enterprise", "that version is 5.26, 2026", "that version is ge 5.26", or "q'" and a query.`,
    );
  });
}

export const assumes = (script: Script): boolean => preconditionsOf(script).some(({ kind }) => kind === 'assume');
