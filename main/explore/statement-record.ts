import { unique } from '@shared/collections';

const LONGEST_RECORD = 4000;
const MASK = "'********'";
const SECRET_WORD = /passw|passphrase|pwd|secret|token|api.?key|credential|authoriz|bearer/i;
/** A login or a query in a URL can be a secret under any name. */
const SECRET_URL = /:\/\/[^\s'"]*[@?;]/;
const TEXT_NAME_OR_COMMENT = /'(?:[^'\\]|\\.)*'?|"(?:[^"\\]|\\.)*"?|`[^`]*`|\/\/[^\n]*|\/\*.*?(?:\*\/|$)/gs;
const CHANGE =
  /(?<![.:$]\s*)\b(?:(?:CREATE|DROP|ALTER|RENAME|START|STOP)\s+(?:\w+\s+){0,3}?(?:DATABASE|ALIAS|USER|ROLE|INDEX|CONSTRAINT)|CREATE|INSERT|MERGE|SET|REMOVE|(?:DETACH\s+)?DELETE|GRANT|DENY|REVOKE|TERMINATE|CALL(?=\s+\w))\b(?!\s*[:.])/gi;

export const mayHoldSecret = (text: string): boolean => SECRET_WORD.test(text) || SECRET_URL.test(text);

/** Which of a statement's texts is the secret cannot be told, so all are masked and the comments left out. */
function masked(cypher: string): string {
  return cypher.replace(TEXT_NAME_OR_COMMENT, (found) => (found[0] === '`' ? found : found[0] === '/' ? ' ' : MASK));
}

/** A statement that may write, for the audit trail. Its keywords only make the title: nothing is decided by them. */
export function statementRecord(cypher: string, parameters: object = {}): { what: string; details: string } {
  const keywords = cypher.replace(TEXT_NAME_OR_COMMENT, ' ').match(CHANGE) ?? [];
  const changes = unique(keywords.map((words) => words.toUpperCase().replace(/\s+/g, ' ')));
  const given = Object.keys(parameters).length > 0 ? ` with ${JSON.stringify(parameters)}` : '';
  const details = mayHoldSecret(cypher + given) ? masked(cypher) : cypher + given;
  return {
    what: changes.length > 0 ? `Run ${changes.join(', ')}` : 'Run a query with writes allowed',
    details: details.length > LONGEST_RECORD ? `${details.slice(0, LONGEST_RECORD)}…` : details,
  };
}
