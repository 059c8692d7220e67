import os from 'node:os';
import { agentRecords, type AgentRecord } from '@main/catalog/automation';
import type { Context } from '@main/catalog/context';
import { isAlive } from '@main/platform/processes';

/** On its own computer a killed agent is known at once, and elsewhere when its lease ends. */
export function isLive(agent: AgentRecord, now: Date): boolean {
  const isDead = agent.host === os.hostname() && !isAlive(agent);
  return !isDead && now.getTime() - Date.parse(agent.heartbeatAt) <= agent.leaseMs;
}

/** Those that take work. */
export async function liveAgents({ catalog }: Context): Promise<AgentRecord[]> {
  const now = await catalog.now();
  return (await catalog.records(agentRecords).list()).filter((agent) => isLive(agent, now) && !agent.stopping);
}
