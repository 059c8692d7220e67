import type { CallOutput } from '@shared/contract';
import type { Served } from '@shared/contract/apis';
import { LOCAL_SERVER } from '@shared/targets';
import type { Context } from '@main/catalog/context';
import { resolveTarget } from '@main/fleet/targets';
import { cliCommand } from '@main/platform/installation';
import { lensOf } from '@main/fleet/carried/lenses';

/** What an MCP client's list of servers needs. It holds no secret. */
export async function mcpConfiguration(context: Context, request: Served): Promise<CallOutput<'mcp/configuration'>> {
  const target = await resolveTarget(context, request.target, request.server);
  await lensOf(context, target, request.lens);
  const { command, args } = cliCommand();
  const { server } = target.entry;
  const options = [
    ...(target.kind === 'database' && server !== LOCAL_SERVER ? ['--server', server] : []),
    ...(request.lens ? ['--lens', request.lens] : []),
    ...(request.write ? ['--write'] : []),
  ];
  const entry = {
    command,
    args: [...args, 'serve', 'mcp', target.name, ...options],
    env: { HEDDLE_HOME: context.home.root },
  };
  return { configuration: { mcpServers: { [`heddle-${target.name.replace(/[^\w-]+/g, '-')}`]: entry } } };
}
