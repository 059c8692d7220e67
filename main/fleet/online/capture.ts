import { unique } from '@shared/collections';
import { errorInfo } from '@shared/errors';
import { databaseKey, type DatabaseRef } from '@shared/targets';
import { backupFeedRecords } from '@main/catalog/backups';
import type { Context } from '@main/catalog/context';
import { systemStatement, type RunningJob, type Statement, type Step } from '@main/jobs/definition';
import { hasStatus } from '@main/neo4j/errors';
import { sizeOf } from '@main/neo4j/size';
import { placeOf } from '../targets';

const RESTARTS = 3;

/** The databases whose change feeds a job follows. Plain data, for its spec. */
export interface Capture {
  databases: DatabaseRef[];
  /** Those whose feed was off at the preview. */
  off: DatabaseRef[];
}

/** How a job will copy. Without `capture` it stops writes meanwhile. */
export interface Following {
  capture?: Capture;
  /** Why it cannot follow a feed. */
  offlineNotice?: string;
}

const switchOn = ({ server, database }: DatabaseRef): Statement =>
  systemStatement(server, "ALTER DATABASE $database SET OPTION txLogEnrichment 'FULL' WAIT", { database });
const switchOff = ({ server, database }: DatabaseRef): Statement =>
  systemStatement(server, 'ALTER DATABASE $database REMOVE OPTION txLogEnrichment WAIT', { database });

/** `OFF`, `DIFF` or `FULL`. */
async function modeOf({ servers }: Context, { server, database }: DatabaseRef): Promise<string> {
  const [row] = await (
    await servers.connect(server)
  ).system.read<{ options: { txLogEnrichment?: string } | null }>('SHOW DATABASE $database YIELD options', {
    database,
  });
  return row?.options?.txLogEnrichment?.toUpperCase() ?? 'OFF';
}

async function isBackedUp({ catalog, servers }: Context, place: DatabaseRef): Promise<boolean> {
  const relied = await catalog.records(backupFeedRecords).find(databaseKey(place));
  if (!relied) return false;
  return relied.createdAt === (await (await servers.connect(place.server)).findDatabase(place.database))?.createdAt;
}

/** Why a server cannot be given a feed, if it cannot. */
export async function feedLack({ servers }: Context, server: string): Promise<string | undefined> {
  const connection = await servers.connect(server);
  const { changeFeed, databases } = await connection.capabilities();
  if (!changeFeed) return `Server ${server} has no change feed`;
  return databases && !connection.address.readOnly
    ? undefined
    : `Heddle cannot switch on the change feed of server ${server}`;
}

export interface Needs {
  stopWrites?: boolean;
  /** Whole entities in each event. */
  needsFull?: boolean;
  /** Another reason for which writes must stop. */
  hindrance?: string;
  /** The nodes and relationships that the job gets through in a second while writes are stopped. */
  perSecond: number;
}

async function estimate(context: Context, places: DatabaseRef[], perSecond: number): Promise<string> {
  let entities = 0;
  for (const place of places) {
    const { nodes, relationships } = await sizeOf(await context.servers.database(place));
    entities += nodes + relationships;
  }
  const seconds = 2 + Math.round(entities / perSecond);
  return seconds < 120 ? `${seconds} seconds` : `${Math.round(seconds / 60)} minutes`;
}

export async function planFollowing(context: Context, places: DatabaseRef[], needs: Needs): Promise<Following> {
  if (needs.stopWrites) return {};
  const [databases, off]: DatabaseRef[][] = [places.map(placeOf), []];
  let { hindrance } = needs;
  for (const place of databases) {
    const mode = await modeOf(context, place);
    if (mode === 'OFF') {
      off.push(place);
      hindrance ??= await feedLack(context, place.server);
    }
    if (mode === 'DIFF' && needs.needsFull) {
      hindrance ??= `The change feed of database ${place.database} is in the mode DIFF, which Heddle leaves to its consumer, and this job needs FULL`;
    }
  }
  if (!hindrance) return { capture: { databases, off } };
  return {
    offlineNotice: `${hindrance}, so writes stop for the whole job: roughly ${await estimate(context, places, needs.perSecond)}.`,
  };
}

export function followingNotices({ capture, offlineNotice }: Following): string[] {
  if (!capture?.off.length) return offlineNotice ? [offlineNotice] : [];
  const names =
    capture.off.length > 3 ? `${capture.off.length} databases` : capture.off.map(({ database }) => database).join(', ');
  return [
    `Heddle switches change data capture on for ${names}, and off again when the job stops. Start no other consumer of it meanwhile.`,
  ];
}

/** Switches feeds on, and puts back only those that it switched. One that another consumer has is never touched. */
export class CaptureSwitch {
  constructor(
    private readonly id: string,
    private readonly capture: Capture,
  ) {}

  async on(job: RunningJob): Promise<void> {
    for (const place of this.capture.databases) {
      if ((await modeOf(job.context, place)) !== 'OFF') continue;
      await job.remember(`${this.id}/switched`, unique([...this.switched(job), databaseKey(place)]));
      await job.execute(switchOn(place));
    }
  }

  async off(job: RunningJob): Promise<void> {
    const switched = this.capture.databases.filter((place) => this.switched(job).includes(databaseKey(place)));
    for (const place of switched) {
      if (await isBackedUp(job.context, place)) continue;
      // Whoever has set another mode since has a use for it.
      if ((await modeOf(job.context, place)) === 'FULL') await job.execute(switchOff(place));
    }
    if (switched.length > 0) await job.remember(`${this.id}/switched`, []);
  }

  /** The two steps that go around the work. A resume switches on again, unless `isOver`. */
  steps(isOver?: (job: RunningJob) => unknown): Record<'on' | 'off', Step> {
    const { off: places } = this.capture;
    const release = (job: RunningJob): Promise<void> => this.off(job);
    return {
      on: {
        id: `${this.id}-on`,
        title: places.length > 0 ? 'Switch the change feed on' : 'Check that the change feed is on',
        statements: places.map(switchOn),
        repeatOnResume: 'until-no-return',
        run: async (job) => isOver?.(job) || this.on(job),
        undo: release,
        release,
      },
      off: {
        id: `${this.id}-off`,
        title: 'Put the change feed back as it was',
        statements: places.map(switchOff),
        repeatOnResume: true,
        run: release,
      },
    };
  }

  /** Runs `work`. If its copy is lost, as to a cursor that has expired, it runs `again` first and tries anew. */
  async retrying<T>(job: RunningJob, work: () => Promise<T>, again?: () => Promise<unknown>): Promise<T> {
    for (let restarts = 0; ; restarts++) {
      try {
        if (restarts > 0) await this.on(job).then(again);
        return await work();
      } catch (error) {
        const { code, message } = errorInfo(error);
        if ((code !== 'copy-lost' && !hasStatus(error, 'EntityNotFound')) || restarts === RESTARTS) throw error;
        job.notice(`${message} The copy begins again.`);
      }
    }
  }

  private switched(job: RunningJob): string[] {
    return job.recall<string[]>(`${this.id}/switched`) ?? [];
  }
}
