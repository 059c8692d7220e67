<script setup lang="ts">
import { ScrollText } from '@lucide/vue';
import { pickSavePath } from '@renderer/app/desktop';
import { service } from '@renderer/app/service';
import { toast } from '@renderer/app/toasts';
import CallResult from '@renderer/components/CallResult.vue';
import CliCommand from '@renderer/components/CliCommand.vue';
import DataTable from '@renderer/components/DataTable.vue';
import EmptyState from '@renderer/components/EmptyState.vue';
import ErrorNotice from '@renderer/components/ErrorNotice.vue';
import { formatCount, formatTime } from '@renderer/components/format';
import FormField from '@renderer/components/FormField.vue';
import MoreRows from '@renderer/components/MoreRows.vue';
import PageFrame from '@renderer/components/PageFrame.vue';
import StateTag from '@renderer/components/StateTag.vue';
import type { Column } from '@renderer/components/table';
import { useAction } from '@renderer/components/use-call';
import { usePages, usePausedText } from '@renderer/components/use-pages';
import { AUDIT_OUTCOMES, type AuditEvent, type AuditOutcome } from '@shared/audit';
import { someOf } from '@shared/collections';
import { NButton, NInput, NSelect } from 'naive-ui';
import { computed, ref } from 'vue';
import { RouterLink, useRoute, useRouter } from 'vue-router';
import EventDialog from './EventDialog.vue';
import PruneDialog from './PruneDialog.vue';

const PERIODS = [
  { label: 'Any time', value: 0 },
  { label: 'Last 24 hours', value: 1 },
  { label: 'Last 7 days', value: 7 },
  { label: 'Last 30 days', value: 30 },
];
const OUTCOMES = AUDIT_OUTCOMES.map((value) => ({ value, label: value.replace('-', ' ') }));

const columns: Column<AuditEvent>[] = [
  { key: 'at', title: 'When', width: 164 },
  { key: 'who', title: 'Who', width: 130 },
  { key: 'what', title: 'What' },
  { key: 'targets', title: 'Targets', width: 160, value: ({ targets = [] }) => someOf(targets, 3) },
  { key: 'outcome', title: 'Outcome', width: 124 },
  { key: 'job', title: 'Job', width: 128, mono: true },
];

const notesOf = ({ error, reason, details }: AuditEvent): string =>
  [error, reason, details].filter(Boolean).join(' · ').slice(0, 1000);

const route = useRoute();
const router = useRouter();
const text = ref('');
const tenant = ref(String(route.query.tenant ?? ''));
const [mention, target] = [usePausedText(text), usePausedText(tenant)];
const opened = ref<AuditEvent>();
const outcome = ref<AuditOutcome | null>(null);
const days = ref(0);

const filter = computed(() => ({
  text: mention.text.value,
  tenant: target.text.value,
  outcome: outcome.value ?? undefined,
  from: days.value ? new Date(Date.now() - days.value * 86_400_000).toISOString() : undefined,
}));
const flags = computed(() =>
  Object.entries(filter.value).flatMap(([name, value]) => (value ? [`--${name}`, value] : [])),
);
const trail = usePages(
  'audit/page',
  ({ events }) => events,
  () => filter.value,
);
// Until the typing pauses, the filter is still the earlier one.
const isTyping = computed(() => mention.isTyping.value || target.isTyping.value);
const isLoading = computed(() => trail.loading.value || isTyping.value);

const saving = useAction(async (options) => {
  const file = await pickSavePath({ name: 'audit.csv' });
  if (!file) return;
  const { events } = await service.call('audit/export', { ...filter.value, file }, options);
  toast('success', `Saved ${formatCount(events, 'event')} in ${file}`);
});
</script>

<template>
  <PageFrame title="Audit" description="Who changed what, when, and how it ended.">
    <template #actions>
      <NButton @click="router.replace({ query: { prune: null } })">Prune history</NButton>
      <NButton :loading="saving.loading.value" :disabled="isTyping" @click="saving.run()">Export as CSV</NButton>
    </template>
    <div class="grid">
      <FormField label="Mentions"
        ><NInput v-model:value="text" placeholder="A name, a job or a reason" clearable
      /></FormField>
      <FormField label="Tenant"
        ><NInput v-model:value="tenant" placeholder="Or a shard set or a database" clearable
      /></FormField>
      <FormField label="Outcome"
        ><NSelect v-model:value="outcome" :options="OUTCOMES" placeholder="Any" clearable
      /></FormField>
      <FormField label="Period"><NSelect v-model:value="days" :options="PERIODS" /></FormField>
    </div>
    <ErrorNotice :error="saving.error.value" />
    <CallResult v-slot="{ data }" :call="trail">
      <EmptyState
        v-if="data.rows.length === 0 && !data.isFiltered"
        :icon="ScrollText"
        title="Nothing has changed yet"
        description="Every job and every edit of the catalog is recorded here."
      >
        <NButton type="primary" @click="router.push('/tenants')">Go to Tenants</NButton>
      </EmptyState>
      <template v-else>
        <DataTable
          label="Audit events"
          :rows="data.rows"
          :columns
          :row-key="(event) => event.name"
          max-height="fill"
          empty="No event matches."
          :data-loading="isLoading || undefined"
          @open="opened = $event"
        >
          <template #cell-at="{ row }"
            ><time :datetime="row.at" :title="row.at">{{ formatTime(row.at) }}</time></template
          >
          <template #cell-what="{ row }"
            ><span :title="`${row.what} ${notesOf(row)}`"
              >{{ row.what }} <span class="muted">{{ notesOf(row) }}</span></span
            ></template
          >
          <template #cell-outcome="{ row }"><StateTag :state="row.outcome" /></template>
          <template #cell-job="{ row }"
            ><RouterLink v-if="row.job" :to="`/jobs/${row.job}`">{{ row.job }}</RouterLink></template
          >
        </DataTable>
        <MoreRows :pages="trail" order="newest" />
        <CliCommand :args="['audit', ...flags]" />
      </template>
    </CallResult>
    <EventDialog v-if="opened" :event="opened" @close="opened = undefined" />
    <PruneDialog v-if="'prune' in route.query" @update:show="router.replace({ query: {} })" />
  </PageFrame>
</template>
