import { bareStatement, firstWord, splitStatements } from '@shared/cypher';
import { inputError } from '@shared/errors';
import type { Definition } from '@shared/schema/definitions';
import { own } from '@shared/schema/model';
import { catalogStatements } from './catalog';
import { isXml, type Script } from './migration';

const USE = /^:use[ \t]+`?([\w.-]+)`?[ \t]*(?:[\r\n]|$)/i;

export interface Line {
  cypher: string;
  /** The database that a `:use` has named. */
  database?: string;
}

/** What an XML file's statements depend on. */
export interface Circumstances {
  earlier?: Script[];
  present?: Definition[];
}

/** What a file runs. It is refused if it asks for something that Heddle would otherwise silently leave out. */
export function linesOf(
  script: Script,
  placeholders: Record<string, string>,
  { earlier = [], present = [] }: Circumstances = {},
): Line[] {
  if (isXml(script)) return catalogStatements(script, earlier, present).map((cypher) => ({ cypher }));
  const refuse = (cause: string, remedy: string): never => {
    throw inputError('unsupported-migration', `${script.source} ${cause}.`, remedy);
  };
  const text = script.content
    .replace(/^\uFEFF/, '')
    .replace(
      /\$\{nm:([^}]+)\}/g,
      (_, key: string) =>
        own(placeholders, key) ?? refuse(`needs the placeholder ${key}`, `Pass --placeholder ${key}=VALUE.`),
    );
  let database: string | undefined;
  const read = (cypher: string): Line[] => {
    const word = firstWord(cypher);
    if (word === 'USE') refuse('switches to another database with USE', 'Write ":use NAME" on a line of its own.');
    if (word !== ':USE') return [{ cypher, database }];
    const bare = bareStatement(cypher);
    const [line, name] =
      USE.exec(bare) ?? refuse('has a :use that names no database', 'Write ":use NAME" on a line of its own.');
    database = name.toLowerCase();
    return splitStatements(bare.slice(line.length)).flatMap(read);
  };
  return splitStatements(text).flatMap(read);
}
