import { HeddleError } from '@shared/errors';
import { isLoopbackHost, isRouted, type Login } from '@shared/servers';
import { Connection, type Address } from './connection';
import { isUnreachable } from './errors';

async function using<T>(address: Address, login: Login, work: (connection: Connection) => Promise<T>): Promise<T> {
  const connection = new Connection(address, login);
  try {
    return await work(connection);
  } finally {
    await connection.close();
  }
}

/** Fails for an expired password too, which a bare login does not. */
function greet(connection: Connection): Promise<{ address: string | null }[]> {
  return connection.system.read("SHOW DATABASES YIELD name, address WHERE name = 'system' RETURN address");
}

function advertisedAddressError({ name, uri }: Address, advertised: string[]): HeddleError {
  const isLoopback = advertised.every((address) => isLoopbackHost(address.replace(/:\d+$/, '')));
  const why = isLoopback ? 'which every client takes for its own computer' : 'which cannot be reached from here';
  return new HeddleError(
    'advertised-address',
    `Server ${name} answers at ${uri}, but it advertises ${advertised.join(', ')}, ${why}.`,
    {
      remedy:
        'Set server.bolt.advertised_address (or server.default_advertised_address) in its neo4j.conf to an address ' +
        'that clients reach. For a single server, a bolt:// URI also works.',
      neo4jCode: 'ServiceUnavailable',
    },
  );
}

/** Checks that a connection works. A routing driver hides the cause of a failure, so a direct one then looks for it. */
export async function checkConnection(connection: Connection, login: Login): Promise<void> {
  const { address } = connection;
  try {
    await greet(connection);
  } catch (error) {
    if (!isRouted(address.uri) || !isUnreachable(error)) throw error;
    const direct = { ...address, uri: address.uri.replace(/^neo4j/, 'bolt').replace(/\?.*/, '') };
    const members = await using(direct, login, greet);
    throw advertisedAddressError(
      address,
      members.flatMap((member) => member.address ?? []),
    );
  }
}

/** Tries a connection that is not saved, and closes it again. */
export function tryConnection<T>(
  address: Address,
  login: Login,
  work: (connection: Connection) => Promise<T>,
): Promise<T> {
  return using(address, login, async (connection) => {
    await checkConnection(connection, login);
    return work(connection);
  });
}
