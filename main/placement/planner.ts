import type { MovePlan } from '@shared/contract/placement';
import {
  lackedLabels,
  loadOf,
  occupy,
  rankServers,
  standingsText,
  type Move,
  type Needs,
  type ServerLoad,
} from '@shared/placement';

/** What moves as one: a whole tenant, or one shard. */
export interface Unit extends Needs {
  target: string;
  server: string;
  /** Nodes and relationships, for moving the small ones first. */
  entities: number;
}

/** Why a move cannot be made, if it cannot. */
export type Objection<Item> = (unit: Item, to: string) => Promise<string | undefined>;

/** Works out moves on a copy of the servers' loads. Each unit moves at most once. */
export class Planner<Item extends Unit> {
  readonly moves: (Move & { unit: Item })[] = [];
  readonly staying: MovePlan['staying'] = [];
  readonly servers: ServerLoad[];
  private readonly open: Set<Item>;

  constructor(
    servers: ServerLoad[],
    units: Item[],
    private readonly objection: Objection<Item>,
    private readonly mostMoves = Infinity,
  ) {
    this.servers = structuredClone(servers);
    this.open = new Set(units.toSorted((one, other) => one.entities - other.entities));
  }

  /** Those that are hardest to place go first, before others have taken their room. */
  async evacuate(mustLeave: (unit: Item) => boolean): Promise<void> {
    const leaving = [...this.open]
      .filter(mustLeave)
      .sort((one, other) => other.labels.length - one.labels.length || other.databases - one.databases);
    for (const unit of leaving) {
      if (this.moves.length >= this.mostMoves) return;
      const others = this.servers.filter(({ name }) => name !== unit.server);
      const ranked = rankServers(others, unit);
      const reason =
        ranked.length > 0
          ? await this.moveToFirst(unit, ranked)
          : `No server can take it: ${standingsText(others, unit)}`;
      if (reason) this.staying.push({ target: unit.target, server: unit.server, reason });
      this.open.delete(unit);
    }
  }

  /** First moves what is on a wrong server. Then a unit moves only where it leaves both servers below the fuller one's load. */
  async balance(): Promise<void> {
    await this.evacuate((unit) => {
      const server = this.serverOf(unit.server);
      return Boolean(server.draining) || lackedLabels(server, unit.labels).length > 0;
    });
    for (let next = this.nextGain(); next && this.moves.length < this.mostMoves; next = this.nextGain()) {
      await this.moveToFirst(next.unit, next.lighter);
      this.open.delete(next.unit);
    }
  }

  private nextGain(): { unit: Item; lighter: ServerLoad[] } | undefined {
    const fullest = this.servers.filter(({ excluded }) => !excluded).sort((one, other) => loadOf(other) - loadOf(one));
    for (const from of fullest) {
      for (const unit of this.open) {
        if (unit.server !== from.name) continue;
        const lighter = rankServers(this.servers, unit).filter((to) => loadOf(to, unit.databases) < loadOf(from));
        if (lighter.length > 0) return { unit, lighter };
      }
    }
    return undefined;
  }

  /** Gives the first objection, where every server meets one. */
  private async moveToFirst(unit: Item, servers: ServerLoad[]): Promise<string | undefined> {
    const objections: string[] = [];
    for (const to of servers) {
      const objection = await this.objection(unit, to.name);
      if (objection) {
        objections.push(objection);
        continue;
      }
      occupy(to, unit.databases);
      occupy(this.serverOf(unit.server), -unit.databases);
      this.moves.push({ target: unit.target, from: unit.server, to: to.name, unit });
      return undefined;
    }
    return objections[0];
  }

  private serverOf(name: string): ServerLoad {
    return this.servers.find((server) => server.name === name)!;
  }
}
