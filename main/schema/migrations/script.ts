import { firstWord, splitStatements } from '@shared/cypher';
import { inputError } from '@shared/errors';
import { own } from '@shared/schema/model';
import type { Script } from './folder';

const PRECONDITION = /^[ \t]*\/\/ *(assume|assert) +(that +(edition|version) +is\b|(in +\w+ +)?q')/im;

/** What a file runs. It is refused if it asks for something that Heddle would otherwise silently leave out. */
export function statementsOf({ source, content }: Script, placeholders: Record<string, string>): string[] {
  const refuse = (cause: string, remedy: string): never => {
    throw inputError('unsupported-migration', `${source} ${cause}.`, remedy);
  };
  const elsewhere = 'Apply it with neo4j-migrations; Heddle then goes on from there.';
  if (source.endsWith('.xml')) refuse('is an XML catalog, which Heddle cannot apply', elsewhere);
  const text = content.replace(/^\uFEFF/, '');
  if (PRECONDITION.test(text)) refuse('has a precondition, which Heddle does not evaluate', elsewhere);
  const statements = splitStatements(
    text.replace(
      /\$\{nm:([^}]+)\}/g,
      (_, key: string) =>
        own(placeholders, key) ?? refuse(`needs the placeholder ${key}`, `Pass --placeholder ${key}=VALUE.`),
    ),
  );
  if (statements.some((statement) => ['USE', ':USE'].includes(firstWord(statement)))) {
    refuse('switches to another database', 'Remove the "use": a migration runs in each target database in turn.');
  }
  return statements;
}
