import { randomBytes } from 'node:crypto';
import fs from 'node:fs/promises';
import path from 'node:path';
import type { CallOutput, ParsedCallInput } from '@shared/contract';
import { inputError } from '@shared/errors';
import { audited } from '@main/catalog/audit';
import { attemptRecords, deliveryRecords, webhookRecords, type WebhookRecord } from '@main/catalog/automation';
import type { Context } from '@main/catalog/context';
import { newDelivery } from '@main/catalog/events';
import { writeFileAtomically } from '@main/platform/files';
import { hashOf } from './hashing';

export const SECRET_PREFIX = 'whsec_';

export const secretVariable = (name: string): string =>
  `HEDDLE_WEBHOOK_${name.toUpperCase().replace(/[^A-Z0-9]/g, '_')}_SECRET`;

/** A file, since an agent usually runs where no keychain is unlocked. */
const secretFile = ({ home }: Context, secretHash: string): string =>
  path.join(home.root, 'webhook-secrets', secretHash.slice(0, 16));

/** From this home, or else the environment or the password file. Undefined where this computer lacks it. */
export async function findSecret(context: Context, { name, secretHash }: WebhookRecord): Promise<string | undefined> {
  const secret = await fs
    .readFile(secretFile(context, secretHash), 'utf8')
    .catch(() => context.secrets.find(`webhook ${name}`, secretVariable(name)));
  return secret !== undefined && hashOf(secret) === secretHash ? secret : undefined;
}

export async function addWebhook(
  context: Context,
  webhook: ParsedCallInput<'webhooks/add'>,
): Promise<CallOutput<'webhooks/add'>> {
  const { catalog } = context;
  const { name, url } = webhook;
  const secret = SECRET_PREFIX + randomBytes(32).toString('base64');
  const secretHash = hashOf(secret);
  await audited(
    catalog,
    { action: 'webhook-add', what: `Add webhook ${name}`, details: new URL(url).origin },
    async () => {
      await writeFileAtomically(secretFile(context, secretHash), secret, 0o600);
      if (await catalog.records(webhookRecords).create({ ...webhook, secretHash })) return;
      await fs.rm(secretFile(context, secretHash));
      throw inputError(
        'webhook-exists',
        `There is a webhook named ${name} already.`,
        'Choose another name, or remove it.',
      );
    },
  );
  return { ...webhook, pending: 0, secret, variable: secretVariable(name) };
}

export async function listWebhooks({ catalog }: Context): Promise<CallOutput<'webhooks/list'>> {
  const webhooks = (await catalog.records(webhookRecords).list()).map(async ({ name, url, events }) => {
    const last = await catalog.records(attemptRecords).find(name);
    const pending = await catalog.records(deliveryRecords).count({ prefix: `${name}/` });
    return { name, url, events, pending, lastAttempt: last && { at: last.at, type: last.type, failure: last.failure } };
  });
  return { webhooks: await Promise.all(webhooks) };
}

export async function testWebhook({ catalog }: Context, name: string): Promise<{ name: string }> {
  await catalog.records(webhookRecords).get(name);
  await catalog.records(deliveryRecords).put(newDelivery(name, ['webhook.test', { webhook: name }]));
  return { name };
}

export async function removeWebhook(context: Context, name: string): Promise<{ name: string }> {
  const { catalog } = context;
  const { secretHash } = await catalog.records(webhookRecords).get(name);
  await audited(catalog, { action: 'webhook-remove', what: `Remove webhook ${name}` }, async () => {
    await catalog.transaction((store) => store.records(webhookRecords).remove(name));
    await catalog.records(deliveryRecords).removeAll({ prefix: `${name}/` });
    await catalog.records(attemptRecords).remove(name);
    await fs.rm(secretFile(context, secretHash), { force: true });
  });
  return { name };
}
