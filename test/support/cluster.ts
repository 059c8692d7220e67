import { int } from 'neo4j-driver';
import { boltProxy, MESSAGE, runMessage, type Treatment } from './bolt-proxy';

export interface Request {
  member: number;
  /** `COMMIT` for a commit. */
  cypher: string;
  parameters: Record<string, unknown>;
  database: string;
  writes: boolean;
}

/** What a test makes of a statement: another one, a refusal, or what the proxy can do. */
export type Rule = (request: Request) => (Treatment & { cypher?: string; refusal?: Refusal }) | false | undefined;
type Refusal = { code: string; message?: string; gqlStatus?: string };

export const NOT_A_LEADER = { code: 'Neo.ClientError.Cluster.NotALeader', gqlStatus: '08N07' };

/** The server fails on nonsense, which leaves it in the state that any failure does, and the answer is then replaced. */
function refused({ code, message = code, gqlStatus = '50N42' }: Refusal, extra): Treatment {
  return {
    instead: runMessage('REFUSED', extra),
    answer: (metadata) => {
      delete metadata.cause;
      Object.assign(metadata, { neo4j_code: code, gql_status: gqlStatus, message, description: message });
    },
  };
}

/**
 * Members on loopback in front of one real server, which behave as Neo4j's manuals say that a cluster's do. Each lists and
 * terminates only its own transactions. Only the leader writes. The others learn of a commit only from a bookmark.
 */
export class Cluster {
  members = [];
  leader = 0;
  /** Where routing sends reads. */
  reader = 1;
  down = new Set<number>();
  rules: Rule[] = [];
  log: Request[] = [];
  private clock = 0;
  private bookmarks = new Map<string, { database: string; at: number }>();
  private known = new Map<string, number>();
  private newUsers = new Map<string, number>();
  private lagging = new Map<string, { since: number; stale: string }>();

  static async before(uri: string, size = 3) {
    const cluster = new Cluster();
    for (let member = 0; member < size; member++)
      cluster.members.push(await boltProxy(uri, () => cluster.session(member)));
    return cluster;
  }

  get uri() {
    return `neo4j://${this.members[0].address}`;
  }

  /** From now on, followers that have not caught up answer for `database` out of `stale`. */
  lag(database: string, stale: string) {
    this.lagging.set(database, { since: ++this.clock, stale });
  }

  kill(member: number) {
    this.down.add(member);
    this.members[member].stop();
  }

  async mend() {
    for (const member of this.down) await this.members[member].start();
    Object.assign(this, { down: new Set(), rules: [], log: [], lagging: new Map(), reader: 1 });
  }

  close() {
    for (const member of this.members) member.stop();
  }

  private hasSeen(member: number, database: string, time: number) {
    return member === this.leader || (this.known.get(`${member} ${database}`) ?? 0) > time;
  }

  private session(member: number) {
    let [database, writes] = ['system', true];
    const noteBookmark = ({ bookmark }: Record<string, unknown>, of = database) => {
      if (!bookmark) return;
      // A follower's is new if anyone else has committed on the real server. It stands for all that the follower has seen.
      const seen = member === this.leader ? ++this.clock : (this.known.get(`${member} ${of}`) ?? 0);
      if (seen > (this.bookmarks.get(bookmark)?.at ?? 0)) this.bookmarks.set(bookmark, { database: of, at: seen });
    };
    const begin = (extra) => {
      [database, writes] = [extra.db, extra.mode !== 'r'];
      extra.tx_metadata = { ...extra.tx_metadata, member: String(member) };
      for (const { database, at } of (extra.bookmarks ?? []).flatMap(
        (bookmark) => this.bookmarks.get(bookmark) ?? [],
      )) {
        this.known.set(`${member} ${database}`, Math.max(at, this.known.get(`${member} ${database}`) ?? 0));
      }
      const lag = this.lagging.get(database);
      if (lag && !this.hasSeen(member, database, lag.since)) extra.db = lag.stale;
    };

    return ({ signature, fields }): Treatment | undefined => {
      if (signature === MESSAGE.ROUTE) return { answer: (metadata) => this.route(metadata) };
      if (
        signature === MESSAGE.LOGON &&
        !this.hasSeen(member, 'system', this.newUsers.get(fields[0].principal) ?? -1)
      ) {
        fields[0].credentials = 'not known here yet';
      }
      if (signature === MESSAGE.BEGIN) begin(fields[0]);
      const isRun = signature === MESSAGE.RUN;
      if (!isRun && signature !== MESSAGE.COMMIT) return undefined;
      // Inside a transaction, a statement names no database.
      if (isRun && fields[2].db !== undefined) begin(fields[2]);

      const request = { member, database, writes, cypher: isRun ? fields[0] : 'COMMIT', parameters: fields[1] ?? {} };
      this.log.push(request);
      const { cypher, refusal, ...ruled } = this.rules.map((rule) => rule(request)).find(Boolean) ?? {};
      const isMisrouted = writes && member !== this.leader && !/^(SHOW|TERMINATE|RETURN 1$)/.test(request.cypher);
      if (refusal || isMisrouted) return refused(refusal ?? NOT_A_LEADER, fields[2] ?? {});
      if (cypher) fields[0] = cypher;
      if (/^CREATE (OR REPLACE )?USER/.test(request.cypher)) {
        this.newUsers.set(request.parameters.username ?? request.parameters.user, ++this.clock);
      }
      const of = database;
      const rows = this.rowsOf(request);
      return {
        ...ruled,
        rows: rows && ruled.rows ? (row) => rows(row).flatMap(ruled.rows) : (ruled.rows ?? rows),
        answer: (metadata) => noteBookmark(metadata, of),
        summary: (metadata) => (noteBookmark(metadata, of), ruled.summary?.(metadata)),
      };
    };
  }

  private route({ rt }) {
    if (!rt) return;
    const role = (role: string, members: number[]) => ({
      role,
      addresses: members.map((member) => this.members[member].address),
    });
    const up = [...this.members.keys()].filter((member) => !this.down.has(member));
    const writers = rt.servers.some(({ role, addresses }) => role === 'WRITE' && addresses.length > 0)
      ? [this.leader]
      : [];
    const reader = this.down.has(this.reader) ? up.at(-1) : this.reader;
    Object.assign(rt, { ttl: int(300), servers: [role('WRITE', writers), role('READ', [reader]), role('ROUTE', up)] });
  }

  private rowsOf({ cypher, member }: Request): Treatment['rows'] {
    if (/^SHOW TRANSACTIONS.*metaData/.test(cypher))
      return (row) => (row.metaData?.member === String(member) ? [row] : []);
    if (!/^SHOW DATABASES? /.test(cypher)) return undefined;
    const gone = {
      address: null,
      currentStatus: 'unknown',
      statusMessage: 'Server is unavailable',
      databaseID: null,
      writer: false,
    };
    return (row) =>
      this.members.map(({ address }, one) => ({
        ...row,
        ...(this.down.has(one) ? gone : { address, writer: row.writer && one === this.leader }),
      }));
  }
}
