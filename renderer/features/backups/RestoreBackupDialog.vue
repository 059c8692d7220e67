<script setup lang="ts">
import { useServers } from '@renderer/app/servers';
import { cliFlags } from '@renderer/components/cli-flags';
import FormField from '@renderer/components/FormField.vue';
import JobDialog from '@renderer/components/JobDialog.vue';
import NoticeBox from '@renderer/components/NoticeBox.vue';
import type { BackupSummary } from '@shared/backups';
import { NCheckbox, NInput } from 'naive-ui';
import { computed, ref } from 'vue';
import { serverArguments, sizeText } from '../tenants/facts';
import IssuedLogins from '../tenants/IssuedLogins.vue';
import NewTenantFields from '../tenants/NewTenantFields.vue';
import { formatMoment } from './words';

/** `home` is the tenant's server, where the tenant still exists. */
const { backup, home } = defineProps<{ backup: BackupSummary; home?: string }>();

const [name, server, refused] = [ref(''), ref(home ?? useServers().selected), ref(false)];
const [inPlace, moment] = [ref(false), ref('')];

/** Text without a zone is this computer's time. */
const at = computed(() =>
  /^\d{4}-\d\d-\d\d[T ]\d\d:\d\d/.test(moment.value) ? new Date(moment.value).toJSON() : null,
);
const momentError = computed(() =>
  moment.value && !at.value ? 'Write a moment such as 2026-03-01 14:05.' : undefined,
);
const choice = computed(() => ({ store: backup.store, ...(at.value ? { at: at.value } : { backup: backup.id }) }));
const input = computed(() => {
  const [chosen, as] = [{ name: backup.tenant, ...choice.value }, name.value.trim()];
  if (momentError.value) return undefined;
  return inPlace.value ? chosen : as && !refused.value ? { ...chosen, as, server: server.value } : undefined;
});
const cli = computed(() => [
  ...['backup', 'restore', backup.tenant, ...cliFlags(choice.value)],
  ...(inPlace.value ? ['--in-place'] : ['--as', name.value.trim(), ...serverArguments(server.value)]),
]);
</script>

<template>
  <JobDialog
    :show="true"
    :title="`Restore ${backup.tenant}`"
    :kind="inPlace ? 'backup-restore-in-place' : 'backup-restore'"
    action="Restore"
    :input
    :cli="input && cli"
    manual
  >
    <FormField
      label="Moment"
      :error="momentError"
      :hint="`In this computer's time. Leave it empty for ${formatMoment(backup.until)}, where backup ${backup.id} ends.`"
    >
      <NInput v-model:value="moment" placeholder="2026-03-01 14:05" />
    </FormField>
    <NCheckbox v-if="home" v-model:checked="inPlace"
      >Restore in place, and keep the present data as a leftover</NCheckbox
    >
    <NewTenantFields
      v-if="!inPlace"
      v-model:name="name"
      v-model:server="server"
      label="Name of the new tenant"
      @refused="refused = $event"
    />
    <template #result="{ result }">
      <IssuedLogins
        v-if="'users' in result"
        :logins="result.users"
        :note="`Restored and verified ${sizeText(result)}, as of ${formatMoment(result.asOf)}.`"
      />
      <NoticeBox v-else tone="success" :title="`Restored and verified ${sizeText(result)}`">
        {{ result.name }} has the state of {{ formatMoment(result.asOf) }}, in database {{ result.database }}.
      </NoticeBox>
    </template>
  </JobDialog>
</template>
