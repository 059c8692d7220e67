<script setup lang="ts">
import { Webhook } from '@lucide/vue';
import CallResult from '@renderer/components/CallResult.vue';
import ChangeDialog from '@renderer/components/ChangeDialog.vue';
import CodeBlock from '@renderer/components/CodeBlock.vue';
import DataTable from '@renderer/components/DataTable.vue';
import EmptyState from '@renderer/components/EmptyState.vue';
import FormField from '@renderer/components/FormField.vue';
import NoticeBox from '@renderer/components/NoticeBox.vue';
import StateTag from '@renderer/components/StateTag.vue';
import type { Column } from '@renderer/components/table';
import { useCall } from '@renderer/components/use-call';
import { EVENT_TYPES, type WebhookSummary } from '@shared/agent/webhooks';
import { NButton, NInput, NSelect } from 'naive-ui';
import { ref } from 'vue';
import { change, POLL_MS } from './change';

const listed = useCall('webhooks/list', {}, { pollMs: POLL_MS });
const form = ref<{ name: string; url: string; events: string[] }>();
const removing = ref<string>();
const add = (): unknown => (form.value = { name: '', url: '', events: [] });

const options = ['tenant', 'subscription', 'job', ...EVENT_TYPES].map((value) => ({
  value,
  label: value.includes('.') ? value : `${value}.*`,
}));
const columns: Column<WebhookSummary>[] = [
  { key: 'name', title: 'Webhook', width: 120 },
  { key: 'url', title: 'Address', mono: true },
  { key: 'events', title: 'Events', width: 140, value: ({ events }) => events.join(', ') || 'All' },
  { key: 'pending', title: 'Pending', width: 90, numeric: true },
  { key: 'last', title: 'Last attempt', sortable: false },
  { key: 'actions', title: 'Actions', width: 140, sortable: false },
];
</script>

<template>
  <CallResult v-slot="{ data }" :call="listed">
    <EmptyState
      v-if="data.webhooks.length === 0"
      :icon="Webhook"
      title="No webhooks yet"
      description="Agents tell your systems when a tenant, a subscription or a job changes state."
    >
      <NButton type="primary" @click="add">New webhook</NButton>
    </EmptyState>
    <template v-else>
      <div class="row">
        <p class="grow muted">Agents sign each event, and send it again for up to three days.</p>
        <NButton type="primary" @click="add">New webhook</NButton>
      </div>
      <DataTable label="Webhooks" :rows="data.webhooks" :columns max-height="fill">
        <template #cell-last="{ row: { lastAttempt } }">
          <StateTag v-if="lastAttempt" :state="lastAttempt.failure ? 'failed' : 'done'" />
          <span class="muted" :title="lastAttempt?.failure">{{ ' ' }}{{ lastAttempt?.failure }}</span>
        </template>
        <template #cell-actions="{ row: { name } }">
          <NButton size="tiny" :aria-label="`Test ${name}`" @click="change('webhooks/test', { name })">Test</NButton>
          {{ ' ' }}
          <NButton size="tiny" :aria-label="`Remove ${name}`" @click="removing = name">Remove</NButton>
        </template>
      </DataTable>
    </template>
  </CallResult>
  <ChangeDialog
    v-if="form"
    title="New webhook"
    call="webhooks/add"
    action="Add webhook"
    :input="form.name && form.url ? form : undefined"
    :cli="['webhook', 'add', form.name, form.url, ...form.events.flatMap((event) => ['--event', event])]"
    @close="form = undefined"
  >
    <FormField label="Name"><NInput v-model:value="form.name" placeholder="billing" /></FormField>
    <FormField label="Address"
      ><NInput v-model:value="form.url" placeholder="https://billing.example.com/heddle"
    /></FormField>
    <FormField label="Events"
      ><NSelect v-model:value="form.events" :options multiple filterable placeholder="All"
    /></FormField>
    <template #result="{ result }">
      <NoticeBox tone="warning" title="Copy the signing secret now">
        The receiver checks signatures with it. An agent on another computer needs it as {{ result.variable }}.
      </NoticeBox>
      <CodeBlock :text="result.secret" label="secret" />
    </template>
  </ChangeDialog>
  <ChangeDialog
    v-if="removing"
    title="Remove the webhook"
    call="webhooks/remove"
    action="Remove webhook"
    danger
    :input="{ name: removing }"
    :cli="['webhook', 'remove', removing]"
    @close="removing = undefined"
  >
    <p>The events that {{ removing }} has yet to get will be lost.</p>
  </ChangeDialog>
</template>
