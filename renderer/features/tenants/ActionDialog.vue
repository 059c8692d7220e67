<script setup lang="ts">
import { cliFlags } from '@renderer/components/cli-flags';
import FilePicker from '@renderer/components/FilePicker.vue';
import { formatBytes, formatTime } from '@renderer/components/format';
import JobDialog from '@renderer/components/JobDialog.vue';
import NoticeBox from '@renderer/components/NoticeBox.vue';
import { emptyOnlineForm, onlineFlags, onlineInput } from '@renderer/components/online-options';
import OnlineFields from '@renderer/components/OnlineFields.vue';
import ServerSelect from '@renderer/components/ServerSelect.vue';
import { pauseText } from '@shared/online-text';
import type { TenantDetail } from '@shared/tenant';
import { NCheckbox } from 'naive-ui';
import { computed, ref } from 'vue';
import { useRouter } from 'vue-router';
import RecipientsField from '../backups/RecipientsField.vue';
import { keysIn, recipientFlags } from '../backups/words';
import { ACTIONS, type JobAction } from './actions';
import { EXPORT_FILES, exportFileName, sizeText } from './facts';
import IssuedLogins from './IssuedLogins.vue';
import MoveOutcome from './MoveOutcome.vue';
import NewTenantFields from './NewTenantFields.vue';
import PlanSelect from './PlanSelect.vue';

const { tenant, action } = defineProps<{ tenant: TenantDetail; action: JobAction }>();

// The job changes the tenant, and a changed input would start a new preview over its result.
const { name, server: home, database, shardSet, plan: present } = tenant;
const canExport = tenant.actions.includes('export');
const { title, verb, meaning } = ACTIONS[action];
const shared = { show: true, title, action: verb };
const router = useRouter();

const plan = ref<string | null>(present);
const file = ref<string | null>(null);
const server = ref(home);
const keys = ref('');
const copyName = ref('');
const refused = ref(false);
const dropSource = ref(false);
const exportFirst = ref(canExport);
const keepData = ref(false);
const online = ref(emptyOnlineForm());
const keepPasswords = ref(false);

const flag = (isSet: unknown, ...words: string[]): string[] => (isSet ? words : []);
const exportTo = computed(() => (exportFirst.value ? file.value : undefined));
const move = computed(() => {
  const loginsFile = keepPasswords.value ? file.value : undefined;
  const input = {
    name,
    server: server.value,
    dropSource: dropSource.value,
  };
  const flags = cliFlags({ 'drop-source': dropSource.value, logins: loginsFile });
  return {
    input:
      server.value === home || loginsFile === null ? undefined : { ...input, loginsFile, ...onlineInput(online.value) },
    cli: ['tenant', 'move', name, server.value, ...flags, ...onlineFlags(online.value)],
  };
});
</script>

<template>
  <JobDialog
    v-if="action === 'change-plan'"
    v-bind="shared"
    kind="tenant-change-plan"
    :input="plan ? { name, plan } : undefined"
    :cli="['tenant', action, name, plan ?? '']"
  >
    <p>{{ meaning }}</p>
    <PlanSelect v-model="plan" />
  </JobDialog>

  <JobDialog
    v-else-if="action === 'suspend' || action === 'resume'"
    v-bind="shared"
    :kind="`tenant-${action}` as const"
    :input="{ name }"
    :cli="['tenant', action, name]"
  >
    <p>{{ meaning }}</p>
  </JobDialog>

  <JobDialog
    v-else-if="action === 'export'"
    v-bind="shared"
    kind="tenant-export"
    :input="file ? { name, file, overwrite: true, recipients: keysIn(keys), ...onlineInput(online) } : undefined"
    :cli="['tenant', action, name, file ?? '', ...recipientFlags(keys), ...onlineFlags(online)]"
  >
    <p>{{ meaning }}</p>
    <FilePicker v-model="file" label="Export file" :filters="EXPORT_FILES" :save-as="exportFileName(database)" />
    <RecipientsField v-model="keys" />
    <OnlineFields v-model="online" />
    <template #result="{ result }">
      <NoticeBox tone="success" :title="`Exported and verified ${sizeText(result)}`">
        <p>{{ result.file }} ({{ formatBytes(result.bytes) }})</p>
        <p>
          It holds the state of <time :datetime="result.asOf" :title="result.asOf">{{ formatTime(result.asOf) }}</time>.
          {{ pauseText(result) }}
        </p>
      </NoticeBox>
    </template>
  </JobDialog>

  <JobDialog
    v-else-if="action === 'clone'"
    v-bind="shared"
    kind="tenant-clone"
    :input="copyName.trim() && !refused ? { name, to: copyName.trim(), server, ...onlineInput(online) } : undefined"
    :cli="[
      'tenant',
      action,
      name,
      copyName.trim(),
      ...flag(server !== home, '--server', server),
      ...onlineFlags(online),
    ]"
  >
    <p>{{ meaning }}</p>
    <NewTenantFields
      v-model:name="copyName"
      v-model:server="server"
      label="Name of the clone"
      :sharded="Boolean(shardSet)"
      @refused="refused = $event"
    />
    <OnlineFields v-model="online" />
    <template #result="{ result }">
      <IssuedLogins :logins="[result]" :note="`Copied and verified ${sizeText(result)}. ${pauseText(result)}`" />
    </template>
  </JobDialog>

  <JobDialog v-else-if="action === 'move'" v-bind="shared" kind="tenant-move" :input="move.input" :cli="move.cli">
    <p>{{ meaning }}</p>
    <ServerSelect v-model="server" label="New server" :hint="`It is on ${home} now.`" />
    <NCheckbox v-model:checked="dropSource">Drop its database on {{ home }} afterwards</NCheckbox>
    <NCheckbox v-model:checked="keepPasswords">Keep its passwords</NCheckbox>
    <FilePicker
      v-if="keepPasswords"
      v-model="file"
      label="Logins file"
      hint="The .env or CSV file that Heddle gave out. Heddle itself keeps no password."
    />
    <OnlineFields v-model="online" switches />
    <template #result="{ result }"><MoveOutcome :result /></template>
  </JobDialog>

  <JobDialog
    v-else-if="action === 'drop'"
    v-bind="shared"
    kind="tenant-drop"
    :input="exportTo === null ? undefined : { name, exportTo, overwrite: true, keepData }"
    :cli="['tenant', action, name, ...flag(exportTo, '--export', exportTo ?? ''), ...flag(keepData, '--keep-data')]"
    @done="router.replace('/tenants')"
  >
    <p>{{ meaning }}</p>
    <NCheckbox v-model:checked="exportFirst" :disabled="!canExport">Export it first</NCheckbox>
    <FilePicker
      v-if="exportFirst"
      v-model="file"
      label="Export file"
      :filters="EXPORT_FILES"
      :save-as="exportFileName(database)"
    />
    <NCheckbox v-model:checked="keepData">Leave its data on the server</NCheckbox>
  </JobDialog>

  <JobDialog
    v-else
    v-bind="shared"
    kind="tenant-set-mode"
    :input="{ name, mode: action }"
    :cli="['tenant', action, name]"
  >
    <p>{{ meaning }}</p>
  </JobDialog>
</template>
