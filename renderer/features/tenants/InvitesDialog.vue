<script setup lang="ts">
import { useServers } from '@renderer/app/servers';
import { revision, service } from '@renderer/app/service';
import { showError } from '@renderer/app/toasts';
import ChangeDialog from '@renderer/components/ChangeDialog.vue';
import { cliFlags } from '@renderer/components/cli-flags';
import CodeBlock from '@renderer/components/CodeBlock.vue';
import DataTable from '@renderer/components/DataTable.vue';
import { formatTime } from '@renderer/components/format';
import FormField from '@renderer/components/FormField.vue';
import NoticeBox from '@renderer/components/NoticeBox.vue';
import ServerSelect from '@renderer/components/ServerSelect.vue';
import StateTag from '@renderer/components/StateTag.vue';
import type { Column } from '@renderer/components/table';
import { useCall } from '@renderer/components/use-call';
import type { InviteSummary } from '@shared/agent/access';
import { NButton, NInput } from 'naive-ui';
import { computed, ref } from 'vue';
import { serverArguments } from './facts';
import PlanSelect from './PlanSelect.vue';

const emit = defineEmits<{ 'update:show': [show: boolean] }>();

const { data } = useCall('invites/list', {});
const [plan, server, note, expiresIn] = [ref<string | null>(null), ref(useServers().selected), ref(''), ref('7d')];
const input = computed(() =>
  plan.value
    ? { plan: plan.value, server: server.value, note: note.value || undefined, expiresIn: expiresIn.value }
    : undefined,
);
const cli = computed(() => [
  ...['invite', 'create', ...cliFlags({ plan: plan.value, 'expires-in': expiresIn.value, note: note.value })],
  ...serverArguments(server.value),
]);
const revoke = (id: string): unknown => service.call('invites/revoke', { id }).then(() => revision.value++, showError);

const columns: Column<InviteSummary>[] = [
  { key: 'for', title: 'Earlier invites', value: ({ tenant, note, id }) => tenant ?? note ?? id },
  { key: 'plan', title: 'Plan', width: 100 },
  { key: 'state', title: 'State', width: 160 },
];
</script>

<template>
  <ChangeDialog
    title="Invite a customer"
    call="invites/create"
    action="Create invite"
    :input
    :cli
    @close="emit('update:show', false)"
  >
    <p class="muted">
      The link opens a form on an agent, where the customer creates their own tenant and gets its login.
    </p>
    <div class="grid">
      <PlanSelect v-model="plan" />
      <ServerSelect v-model="server" auto />
      <FormField label="Note" hint="The customer does not see it."
        ><NInput v-model:value="note" placeholder=""
      /></FormField>
      <FormField label="Expires in" hint="Such as 12h or 7d."
        ><NInput v-model:value="expiresIn" placeholder="7d"
      /></FormField>
    </div>
    <DataTable v-if="data?.invites.length" label="Invites" :rows="data.invites" :columns :max-height="200">
      <template #cell-state="{ row }">
        <StateTag :state="row.state" />
        {{ ' ' }}
        <NButton v-if="row.state === 'open'" size="tiny" @click="revoke(row.id)">Revoke</NButton>
      </template>
    </DataTable>
    <template #result="{ result }">
      <NoticeBox tone="success" title="Send this link to the customer"
        >It is shown this once, and works once, until {{ formatTime(result.expiresAt) }}.</NoticeBox
      >
      <CodeBlock :text="result.url ?? result.path" label="link" />
      <NoticeBox v-if="!result.url" tone="warning" title="No agent is running"
        >Start one, and put its address before this path.</NoticeBox
      >
    </template>
  </ChangeDialog>
</template>
