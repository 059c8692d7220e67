import { HeddleError } from '@shared/errors';
import { systemStatement, type Statement } from '@main/jobs/definition';

/** One line of `SHOW PRIVILEGES AS COMMANDS`. */
export interface Privilege {
  effect: 'GRANT' | 'DENY';
  role: string;
  /** Such as `ACCESS` or `MATCH {*}`. */
  action: string;
  scope: 'database' | 'home' | 'dbms' | 'load';
  /** For the scope `database`: a name, or `*`. */
  database?: string;
  /** Such as `NODE *`. */
  segment: string;
  /** All between the effect and the role. */
  text: string;
}

const QUOTED = '`(?:[^`]|``)*`';
const COMMAND = new RegExp(`^(GRANT|DENY) (.+) TO (${QUOTED}|\\w+)$`, 's');
const PARTS = new RegExp(
  `^(?:IMMUTABLE )?((?:${QUOTED}|[^\`])+?) ON ` +
    `(?:(?:HOME|DEFAULT) (?<home>DATABASE|GRAPH)|(?:DATABASE|GRAPH)S? (?<database>(?:${QUOTED}|[^\\s\`])+)|(?<load>ALL DATA|CIDR|URL)|DBMS)(?<segment>.*)$`,
  's',
);

const unquote = (name: string): string =>
  name.replace(new RegExp(QUOTED, 'g'), (quoted) => quoted.slice(1, -1).replaceAll('``', '`'));

export function parsePrivilege(command: string): Privilege {
  const [, effect, text, role] = COMMAND.exec(command) ?? [];
  if (!effect) {
    throw new HeddleError('unknown-privilege', `Heddle cannot read the privilege "${command}".`, {
      remedy: 'Upgrade Heddle, or check that privilege by hand.',
    });
  }
  const parts = PARTS.exec(text);
  // A form that a later Neo4j adds counts as a right over the whole server, so that it is never overlooked.
  const { home, database, load, segment = '' } = parts?.groups ?? {};
  return {
    effect: effect as Privilege['effect'],
    role: unquote(role),
    action: parts?.[1] ?? text,
    scope: database ? 'database' : home ? 'home' : load ? 'load' : 'dbms',
    database: database && unquote(database),
    segment: load ?? segment.trim(),
    text,
  };
}

export function revokeStatement(server: string, { effect, text, role }: Privilege): Statement {
  return systemStatement(server, `REVOKE ${effect} ${text} FROM $role`, { role });
}

/** Running procedures and functions under one's own privileges, as PUBLIC may by default. */
export function isPlainExecute({ action }: Privilege): boolean {
  return /^EXECUTE (PROCEDURE|(USER (DEFINED )?)?FUNCTION)S? /.test(action);
}

export function letsIn({ action }: Privilege): boolean {
  return action === 'ACCESS' || action === 'ALL DATABASE PRIVILEGES';
}
