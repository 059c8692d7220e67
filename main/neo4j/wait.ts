import type { QueryResult } from 'neo4j-driver';
import { HeddleError } from '@shared/errors';

const CAUGHT_UP = '03N85';
const BEHIND = ['01N80', '01N81', '01N82'];

/**
 * `WAIT` reports a failure and raises none: in Cypher 5 as a row for each member, in Cypher 25 as a notification.
 * Where some members have followed, the command is in force, and the others follow when they are back.
 */
export function requireFollowed({ records, summary }: QueryResult, server: string): void {
  const rows = records.filter((record) => ['address', 'state', 'success'].every((column) => record.has(column)));
  const answers = [
    ...rows.map((row) => ({
      followed: row.get('success') === true || row.get('state') === 'CaughtUp',
      text: `${row.get('address')} is ${row.get('state')}: ${row.get('message')}`,
    })),
    ...summary.gqlStatusObjects
      .filter(({ gqlStatus }) => [CAUGHT_UP, ...BEHIND].includes(gqlStatus))
      .map(({ gqlStatus, statusDescription }) => ({ followed: gqlStatus === CAUGHT_UP, text: statusDescription })),
  ];
  if (answers.length === 0 || answers.some(({ followed }) => followed)) return;
  const message = `Server ${server} took the command, and did not carry it out. ${answers.map(({ text }) => text).join(' ')}`;
  throw new HeddleError('command-not-followed', message, {
    remedy: "Look in the server's debug log for the cause, then resume.",
  });
}
