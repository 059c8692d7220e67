import type { Capabilities } from '@shared/servers';
import type { Context } from '@main/catalog/context';
import { listDatabaseNames, listRoles, listUserNames } from '../access/administration';
import { requireLogins } from '../access/logins';

/** The names that one server has, and those that a request has been promised so far. */
export interface ServerNames {
  capabilities: Capabilities;
  databases: Set<string>;
  roles: Set<string>;
  users: Set<string>;
}

/** Asks each server once, however many tenants a request has. */
export class Survey {
  private readonly known = new Map<string, Promise<ServerNames>>();

  constructor(private readonly context: Context) {}

  of(server: string): Promise<ServerNames> {
    const names = this.known.get(server) ?? this.ask(server);
    this.known.set(server, names);
    return names;
  }

  private async ask(server: string): Promise<ServerNames> {
    await requireLogins(this.context, server);
    const connection = await this.context.servers.connect(server);
    const [capabilities, databases, roles, users] = await Promise.all([
      connection.capabilities(),
      listDatabaseNames(connection),
      listRoles(connection),
      listUserNames(connection),
    ]);
    return { capabilities, databases: new Set(databases), roles: new Set(roles), users: new Set(users) };
  }
}
