/**
 * Quotes a label, type, property or variable name. Neo4j decodes `\uXXXX` before it reads backticks, so a backslash is
 * written as its own escape. Names of databases, roles and users travel as parameters instead.
 */
export function quoteName(name: string): string {
  return `\`${name.replaceAll('\\', '\\u005C').replaceAll('`', '``')}\``;
}

/** Quotes a name only where it needs it, for Cypher that people read. */
export function cypherName(name: string): string {
  return /^[A-Za-z_][A-Za-z0-9_]*$/.test(name) ? name : quoteName(name);
}

const STRING_ESCAPES: Record<string, string> = { '\\': '\\\\', "'": "\\'", '\n': '\\n', '\r': '\\r', '\t': '\\t' };

/** A string literal, for scripts that cannot take parameters. */
export function quoteString(text: string): string {
  return `'${text.replace(/[\\'\n\r\t]/g, (character) => STRING_ESCAPES[character])}'`;
}

const TOKEN = /'(?:[^'\\]|\\.)*'|"(?:[^"\\]|\\.)*"|`[^`]*`|\/\/[^\n]*|\/\*.*?\*\/|./gs;

/** Splits a script at semicolons outside strings, names and comments. Pieces that hold only comments are dropped. */
export function splitStatements(script: string): string[] {
  const statements: string[] = [];
  let current = '';
  let hasCode = false;
  for (const [token] of `${script}\n;`.matchAll(TOKEN)) {
    if (token === ';') {
      if (hasCode) statements.push(current.trim());
      current = '';
      hasCode = false;
    } else {
      current += token;
      hasCode ||= !/^(\s|\/\/|\/\*)/.test(token);
    }
  }
  return statements;
}

const GAP = String.raw`(?:\s|//[^\n]*(?:\n|$)|/\*(?:(?!\*/).)*\*/)*`;
/** What may stand before a statement, in any order: `CYPHER 25 runtime=slotted`, and EXPLAIN or PROFILE. */
const PREFIX = new RegExp(
  String.raw`^${GAP}(?:(?:EXPLAIN|PROFILE)\b|(CYPHER\b(?:${GAP}\d+\b)?(?:${GAP}\w+\s*=\s*\w+)*))`,
  'is',
);

function splitOptions(statement: string): { options: string[]; body: string } {
  const [prefix, options] = PREFIX.exec(statement) ?? [];
  if (prefix === undefined) return { options: [], body: statement.replace(new RegExp(`^${GAP}`, 's'), '') };
  const rest = splitOptions(statement.slice(prefix.length));
  return { ...rest, options: [...(options ? [options] : []), ...rest.options] };
}

/** In upper case, and with the colon of a cypher-shell command. */
export function firstWord(statement: string): string {
  return /^:?\w*/.exec(splitOptions(statement).body)![0].toUpperCase();
}

/** The statement without its leading comments, and without an EXPLAIN or a PROFILE. It keeps its choice of language. */
export function bareStatement(statement: string): string {
  const { options, body } = splitOptions(statement);
  return [...options, body].join(' ');
}
