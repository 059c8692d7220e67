import type { ParsedCallInput } from '@shared/contract';
import { labelTexts, type ServerSettings } from '@shared/placement';
import { recordEvent } from '@main/catalog/audit';
import { serverSettingRecords } from '@main/catalog/collections';
import type { Context } from '@main/catalog/context';

export async function changeServerSettings(
  { servers, catalog }: Context,
  { name, capacity, labels, unlabel = [], draining }: ParsedCallInput<'placement/set'>,
): Promise<ServerSettings> {
  await servers.get(name);
  return catalog.transaction(async (store) => {
    const old = await store.records(serverSettingRecords).find(name);
    const all = [
      ...Object.entries(old?.labels ?? {}).filter(([key]) => !unlabel.includes(key)),
      ...Object.entries(labels ?? {}),
    ];
    const settings = {
      name,
      capacity: capacity === undefined ? old?.capacity : (capacity ?? undefined),
      labels: all.length > 0 ? Object.fromEntries(all) : undefined,
      draining: (draining ?? old?.draining) || undefined,
    };
    await store.records(serverSettingRecords).put(settings);
    const details = [
      `capacity ${settings.capacity ?? 'none'}`,
      ...labelTexts(settings.labels),
      ...(settings.draining ? ['draining'] : []),
    ].join(', ');
    await recordEvent(store, {
      action: 'server-place',
      what: `Set what server ${name} takes`,
      details,
      outcome: 'done',
    });
    return settings;
  });
}
