import type { Served } from '@shared/contract/apis';
import { inputError } from '@shared/errors';
import type { Context } from '@main/catalog/context';
import { isSameDatabase, resolveTarget, type Target } from '@main/fleet/targets';
import { openTargetLogin, type TemporaryLogin } from '@main/fleet/access/target-login';
import { View } from '@main/fleet/views/view';
import { lensOf } from '@main/fleet/carried/lenses';

/** With `needsRoles` the callers are not the operator, so Heddle's own guards are not enough. */
export type Serving = Served & { needsRoles?: boolean };

async function requireServable(context: Context, { name, kind, tenant, entry }: Target): Promise<void> {
  if (tenant && tenant.state !== 'active') {
    throw inputError(
      'tenant-inactive',
      `Tenant ${tenant.name} is ${tenant.state}, so it is not served.`,
      'Resume it first.',
    );
  }
  if (kind === 'database' && (entry.database === 'system' || isSameDatabase(entry, await context.catalog.location()))) {
    throw inputError(
      'not-servable',
      `${name} holds no tenant's data, so it is not served.`,
      'Name a tenant or a shard.',
    );
  }
}

async function openLogin(context: Context, target: Target, { write, needsRoles }: Serving): Promise<TemporaryLogin> {
  const administrator = await context.servers.connect(target.entry.server);
  const { roles } = await administrator.capabilities();
  if (roles && administrator.address.readOnly) {
    throw inputError(
      'server-read-only',
      `Server ${administrator.name} is saved as read-only, so Heddle cannot create the login that keeps an API inside ${target.name}.`,
      "Turn the server's read-only switch off. The API itself stays read-only unless you allow writes.",
    );
  }
  if (!roles && needsRoles) {
    throw inputError(
      'not-servable',
      `Server ${administrator.name} has no roles, so callers would act as its administrator.`,
      'Serve it on your own computer, with "heddle serve".',
    );
  }
  return openTargetLogin(context, target, write ? 'writer' : 'reader', { mayLoad: false });
}

/** Other computers sweep logins that are a week old, so one that serves for long is replaced well before. */
const LOGIN_LIFE_MS = 24 * 3600_000;

const shardsOf = ({ databases }: Target): string => databases.map(({ database }) => database).join();

/** A target, held open for an API under a login that the server confines to it. */
export class ServedTarget {
  private openedAt = Date.now();
  /** Kept until the next renewal, for requests that are under way. */
  private former?: TemporaryLogin;
  private renewing?: Promise<void>;
  /** Those that the login was made for. */
  private shards: string;

  private constructor(
    readonly context: Context,
    readonly request: Serving,
    readonly target: Target,
    private login: TemporaryLogin,
    private readonly logIn: (target: Target) => Promise<TemporaryLogin>,
  ) {
    this.shards = shardsOf(target);
  }

  /** `adapt` is applied to each login. */
  static async open(
    context: Context,
    request: Serving,
    adapt = (login: TemporaryLogin): TemporaryLogin => login,
  ): Promise<ServedTarget> {
    const target = await resolveTarget(context, request.target, request.server);
    await requireServable(context, target);
    await lensOf(context, target, request.lens);
    const logIn = async (present: Target): Promise<TemporaryLogin> => adapt(await openLogin(context, present, request));
    return new ServedTarget(context, request, target, await logIn(target), logIn);
  }

  get notices(): string[] {
    const warning = `Server ${this.target.entry.server} has no roles, so this runs as its administrator, and only Heddle's own guards apply.`;
    return this.login.enforced ? [] : [warning];
  }

  /** Read anew for each request, so that a suspension or a narrowed lens takes effect at once. */
  async view(): Promise<View> {
    const { context, request } = this;
    const target = await resolveTarget(context, request.target, request.server);
    await requireServable(context, target);
    if (!isSameDatabase(target.entry, this.target.entry)) {
      throw inputError('target-moved', `${target.name} has moved since this API was started.`, 'Start it again.');
    }
    if (Date.now() - this.openedAt > LOGIN_LIFE_MS || shardsOf(target) !== this.shards) {
      await (this.renewing ??= this.renew(target).finally(() => (this.renewing = undefined)));
    }
    return new View(
      context,
      target,
      this.login,
      request.write ? 'writer' : 'reader',
      await lensOf(context, target, request.lens),
      request.needsRoles,
    );
  }

  async close(): Promise<void> {
    await this.renewing?.catch(() => undefined);
    await this.former?.close();
    await this.login.close();
  }

  private async renew(target: Target): Promise<void> {
    const [oldest, fresh] = [this.former, await this.logIn(target)];
    this.shards = shardsOf(target);
    [this.former, this.login, this.openedAt] = [this.login, fresh, Date.now()];
    await oldest?.close();
  }
}

/** For the audit trail. */
export function servingText(protocol: string, { target, write, lens }: Served): string {
  return `Serve ${target} over ${protocol}${write ? ', with writes' : ''}${lens ? `, through lens ${lens}` : ''}`;
}
