import type { InviteSummary } from '@shared/agent/access';
import type { CallOutput, ParsedCallInput } from '@shared/contract';
import { inputError } from '@shared/errors';
import { AUTO_SERVER } from '@shared/placement';
import { audited } from '@main/catalog/audit';
import { inviteRecords, type InviteRecord } from '@main/catalog/automation';
import type { RecordStore } from '@main/catalog/catalog';
import type { Context } from '@main/catalog/context';
import { getPlan } from '@main/fleet/plans';
import { liveAgents } from '@main/jobs/agents';
import { jobRecords } from '@main/jobs/records';
import { hashOf, newSecret } from './hashing';

const ID_LENGTH = 10;
const UNIT_MS: Record<string, number> = { s: 1000, m: 60_000, h: 3_600_000, d: 86_400_000 };

export const INVITE_PATH = '/invite';

/** An onboarding that was rolled back has not used its invite up. */
async function summarise(store: RecordStore, record: InviteRecord, now: Date): Promise<InviteSummary> {
  const { name, job, revoked, tenant, ...rest } = record;
  const isUsed = job !== undefined && (await store.records(jobRecords).find(job))?.state !== 'rolled-back';
  const state = isUsed ? 'used' : revoked ? 'revoked' : record.expiresAt <= now.toISOString() ? 'expired' : 'open';
  return { id: name.slice(0, ID_LENGTH), ...rest, state, tenant: isUsed ? tenant : undefined };
}

export async function createInvite(
  context: Context,
  { plan: wanted, server, expiresIn, note }: ParsedCallInput<'invites/create'>,
): Promise<CallOutput<'invites/create'>> {
  const { catalog } = context;
  const [{ name: plan }, now] = [await getPlan(context, wanted), await catalog.now()];
  if (server !== AUTO_SERVER) await context.servers.get(server);
  const secret = newSecret();
  const expiresAt = new Date(now.getTime() + parseInt(expiresIn) * UNIT_MS[expiresIn.at(-1)!]).toISOString();
  const record = { name: hashOf(secret), plan, server, note, createdBy: catalog.author.who, expiresAt };
  const summary = await summarise(catalog, record, now);
  await audited(
    catalog,
    { action: 'invite-create', what: `Create invite ${summary.id} to plan ${plan}`, details: note },
    () => catalog.records(inviteRecords).put(record),
  );
  const [path, [agent]] = [`${INVITE_PATH}/${secret}`, await liveAgents(context)];
  return { ...summary, path, url: agent && agent.url + path };
}

export async function listInvites({ catalog }: Context): Promise<CallOutput<'invites/list'>> {
  const [records, now] = [await catalog.records(inviteRecords).list(), await catalog.now()];
  const invites: InviteSummary[] = [];
  for (const record of records) invites.push(await summarise(catalog, record, now));
  return { invites: invites.sort((one, other) => other.expiresAt.localeCompare(one.expiresAt)) };
}

export async function revokeInvite({ catalog }: Context, id: string): Promise<{ id: string }> {
  const [found] = id.length === ID_LENGTH ? await catalog.records(inviteRecords).page(1, { prefix: id }) : [];
  if (!found)
    throw inputError('invite-not-found', `There is no invite ${id}.`, 'See "heddle invite list" for the ids.');
  await audited(catalog, { action: 'invite-revoke', what: `Revoke invite ${id}` }, () =>
    catalog.records(inviteRecords).update(found.name, (invite) => ({ ...invite, revoked: true })),
  );
  return { id };
}

export async function findInvite({ catalog }: Context, secret: string): Promise<InviteSummary | undefined> {
  const record = await catalog.records(inviteRecords).find(hashOf(secret));
  return record && summarise(catalog, record, await catalog.now());
}

/** For the transaction that records the onboarding, so that two submissions cannot both pass. */
export async function useInvite(
  store: RecordStore,
  secret: string,
  use: { job: string; tenant: string },
  now: Date,
): Promise<void> {
  const record = await store.records(inviteRecords).update(hashOf(secret), (locked) => locked);
  const { state } = await summarise(store, record, now);
  if (state !== 'open') throw inputError('invite-closed', `This invite is ${state}.`, 'Ask for a new one.');
  await store.records(inviteRecords).put({ ...record, ...use });
}
