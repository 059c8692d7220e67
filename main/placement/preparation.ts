import fs from 'node:fs/promises';
import path from 'node:path';
import { groupBy } from '@shared/collections';
import type { MovePlan, MovingOptions, PlannedMove } from '@shared/contract/placement';
import { errorInfo, errorText, HeddleError, inputError } from '@shared/errors';
import { loadText } from '@shared/placement';
import { loginsCsvText } from '@shared/tenant-logins';
import type { Context } from '@main/catalog/context';
import { readHealth, worstHealth } from '@main/fleet/health';
import { feedLack } from '@main/fleet/online/capture';
import { readLoads } from '@main/fleet/provisioning/placer';
import { narrow } from '@main/fleet/selection';
import { catalogTargets } from '@main/fleet/targets';
import type { PrepareOptions } from '@main/jobs/definition';
import { readTextFile } from '@main/platform/files';
import { shardsMoveInput, tenantMoveInput, type Errand } from './errands';
import { Planner } from './planner';
import { isSpread, unitsOf, type OwnedUnit } from './units';

export interface MovesSpec extends Pick<MovePlan, 'staying'> {
  options: MovingOptions;
  errands: Errand[];
  notices: string[];
  /** The catalog's name, which the operator types where the job names no server. */
  catalog: string;
  /** Servers on which Heddle cannot stop a writer. */
  unguarded: string[];
  drained?: string;
}

interface Goal {
  drained?: string;
  maxMoves?: number;
}

async function withCheckedFiles(options: MovingOptions): Promise<MovingOptions> {
  const [loginsFile, newLoginsFile] = [options.loginsFile, options.newLoginsFile].map(
    (file) => file && path.resolve(file),
  );
  if (loginsFile) await readTextFile(loginsFile);
  if (newLoginsFile) {
    const text = await fs.readFile(newLoginsFile, 'utf8').catch(() => '');
    const isList = text === '' || (text.startsWith(loginsCsvText([])) && text.endsWith('\n'));
    if (!isList || /\.env(\.|$)/i.test(path.basename(newLoginsFile))) {
      const message = `New passwords are added to a CSV file of logins, and ${newLoginsFile} is none.`;
      throw inputError('invalid-file', message, 'Name a new .csv file.');
    }
  }
  return { ...options, loginsFile, newLoginsFile };
}

/** Previews the child job of each move, so that a refusal shows before anything is done. */
class Rehearsal {
  readonly terms = new Map<string, Pick<PlannedMove, 'passwords' | 'stopsWrites'>>();

  constructor(
    private readonly context: Context,
    private readonly options: MovingOptions,
    private readonly work: PrepareOptions,
    private readonly mayStopWrites: boolean,
  ) {}

  async objection(unit: OwnedUnit, to: string): Promise<string | undefined> {
    const { context, work } = this;
    work.signal.throwIfAborted();
    try {
      const health = worstHealth(unit.owner.databases.map(await readHealth(context, unit.owner.databases)));
      if (health === 'read-only' && unit.shard) return 'It is read-only, so its shards cannot be changed.';
      if (health !== 'online' && health !== 'read-only')
        return `It cannot be read, since a database of it is ${health}.`;
      const lacks = await Promise.all(unit.owner.databases.map(({ server }) => feedLack(context, server)));
      const lack = lacks.find(Boolean);
      if (lack && !this.mayStopWrites) return `${lack}, so a move would stop its writes.`;
      this.terms.set(unit.target, { passwords: await this.preview(unit, to), stopsWrites: lack ? true : undefined });
      work.progress({ unit: 'moves', done: this.terms.size });
      return undefined;
    } catch (error) {
      if (!(error instanceof HeddleError) || work.signal.aborted) throw error;
      return errorText(error);
    }
  }

  private async preview({ owner, shard }: OwnedUnit, to: string): Promise<PlannedMove['passwords']> {
    const { options, work } = this;
    if (shard !== undefined) {
      await work.previewJob('shards-change', shardsMoveInput(owner.shardSet!, [{ shard, to }], options));
      return undefined;
    }
    const moving = (passwords: 'kept' | 'new'): Promise<'kept' | 'new'> =>
      work.previewJob('tenant-move', tenantMoveInput(owner.name, { to, passwords }, options)).then(() => passwords);
    if (!options.loginsFile) return moving('new');
    return moving('kept').catch((error: unknown) =>
      errorInfo(error).code === 'logins-incomplete' ? moving('new') : Promise.reject(error),
    );
  }
}

function errandsOf({ moves }: Planner<OwnedUnit>, { terms }: Rehearsal): Errand[] {
  return [...groupBy(moves, ({ unit }) => unit.owner).values()].map((own) => {
    const [{ owner, shard }] = own.map(({ unit }) => unit);
    return {
      ...(shard === undefined
        ? { kind: 'tenant', name: owner.name, job: owner.tenant?.job }
        : { kind: 'shards', name: owner.shardSet!.name }),
      moves: own.map(({ unit, ...move }) => ({ ...move, shard: unit.shard, ...terms.get(unit.target) })),
    };
  });
}

export async function prepareMoves(
  context: Context,
  given: MovingOptions,
  { drained, maxMoves }: Goal,
  work: PrepareOptions,
): Promise<MovesSpec> {
  if (drained) await context.servers.get(drained);
  const options = await withCheckedFiles(given);
  const [loads, home] = [await readLoads(context), await context.catalog.location()];
  const targets = await narrow(context, await catalogTargets(context), options);
  // Only a drain gathers a tenant that is spread over servers.
  const units = (await unitsOf(context, targets)).filter((unit) =>
    drained ? unit.server === drained : !isSpread(unit) && loads.some(({ name }) => name === unit.server),
  );
  const rehearsal = new Rehearsal(context, options, work, drained !== undefined);
  const planner = new Planner(loads, units, (unit, to) => rehearsal.objection(unit, to), maxMoves);
  await (drained ? planner.evacuate(() => true) : planner.balance());

  const composites = targets.filter(({ tenant, entry }) => !tenant && entry.server === drained);
  const reason = 'The composite of a shard set that is no tenant cannot be moved. It holds no data.';
  const staying = [
    ...planner.staying,
    ...composites.map(({ name, entry }) => ({ target: name, server: entry.server, reason })),
  ];
  const gathered = planner.moves.filter(({ unit }) => isSpread(unit));
  const changed = planner.servers.filter(({ name }) =>
    planner.moves.some(({ from, to }) => name === from || name === to),
  );
  const unguarded: string[] = [];
  for (const from of new Set(planner.moves.map((move) => move.from))) {
    if (!(await (await context.servers.connect(from)).capabilities()).roles) unguarded.push(from);
  }
  const notices = [
    ...(changed.length > 0
      ? [`Afterwards ${changed.map((server) => `${server.name} holds ${loadText(server)}`).join(', and ')}.`]
      : []),
    ...gathered.map(({ target, to }) => `The shards that ${target} has on other servers go to ${to} too.`),
    ...(home.server === drained ? [`The catalog stays on ${drained}.`] : []),
  ];
  return {
    options,
    errands: errandsOf(planner, rehearsal),
    staying,
    notices,
    catalog: home.database,
    unguarded,
    drained,
  };
}
