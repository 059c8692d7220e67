<script setup lang="ts">
import { RefreshCw, X } from '@lucide/vue';
import { pickFiles } from '@renderer/app/desktop';
import CallResult from '@renderer/components/CallResult.vue';
import CliCommand from '@renderer/components/CliCommand.vue';
import DataTable from '@renderer/components/DataTable.vue';
import { fileName, formatCount } from '@renderer/components/format';
import IconButton from '@renderer/components/IconButton.vue';
import JobDialog from '@renderer/components/JobDialog.vue';
import LeaveOutFields from '@renderer/components/LeaveOutFields.vue';
import NoticeBox from '@renderer/components/NoticeBox.vue';
import type { Column } from '@renderer/components/table';
import { useCall } from '@renderer/components/use-call';
import { definitionText, KIND_NAMES } from '@shared/schema/definitions';
import { isDifference, type DriftRow } from '@shared/schema/drift';
import { NButton, NCheckbox } from 'naive-ui';
import { computed, reactive, ref } from 'vue';
import ChangeResult from './ChangeResult.vue';
import { cliFlags } from '@renderer/components/cli-flags';
import DifferencesTable from './DifferencesTable.vue';
import DropChoices from './DropChoices.vue';
import { DRIFT_MARKS } from './marks';
import MatrixLegend from './MatrixLegend.vue';
import MatrixMark from './MatrixMark.vue';
import { useSchema } from './store';
import UnreadNotice from './UnreadNotice.vue';

const schema = useSchema();
const baseline = ref<{ file?: string; like?: string }>({});
const drops = reactive({ replace: false, prune: false });
const onlyDrifted = ref(false);
const fixing = ref(false);

const input = computed(() => ({ ...schema.selection, ...baseline.value }));
const drift = useCall('schema/diff', input, { afterJobs: true });

const drifted = computed(
  () => drift.data.value?.rows.filter(({ cells }) => Object.values(cells).some(isDifference)) ?? [],
);
const shown = computed(() =>
  (drift.data.value?.columns ?? [])
    .map((definition, index) => ({ definition, index }))
    .filter(
      ({ index }) =>
        !onlyDrifted.value || drifted.value.some(({ cells }) => cells[index] && isDifference(cells[index])),
    ),
);
const columns = computed((): Column<DriftRow>[] => [
  { key: 'name', title: 'Database', width: 190 },
  ...shown.value.map(({ definition, index }) => ({ key: String(index), title: definition.name })),
]);

async function compareWithFile(): Promise<void> {
  const [file] = await pickFiles({
    title: 'Schema file',
    filters: [{ name: 'Schema files', extensions: ['yaml', 'yml', 'json'] }],
  });
  if (file) baseline.value = { file };
}
</script>

<template>
  <div class="row">
    <template v-if="baseline.file || baseline.like">
      <span
        >Compared with <strong>{{ baseline.like ?? fileName(baseline.file!) }}</strong></span
      >
      <IconButton :icon="X" label="Compare with the usual baseline" @click="baseline = {}" />
      <span class="grow" />
    </template>
    <span v-else class="grow muted"
      >Each database is compared with its schema file and its peers. Click one to compare the others with it.</span
    >
    <NCheckbox v-model:checked="onlyDrifted">Only drift</NCheckbox>
    <IconButton :icon="RefreshCw" label="Compare again" @click="drift.reload" />
    <NButton @click="compareWithFile">Compare with a file</NButton>
    <NButton type="primary" :disabled="!drift.data.value?.differences.length" @click="fixing = true"
      >Fix the drift</NButton
    >
  </div>
  <CallResult v-slot="{ data }" :call="drift" label="Reading each database's schema…">
    <UnreadNotice :unread="data.unread" />
    <NoticeBox v-if="data.differences.length > 0" tone="warning">
      {{ formatCount(data.differences.length, 'difference') }} in {{ drifted.length }} of
      {{ formatCount(data.rows.length, 'database') }}.
    </NoticeBox>
    <NoticeBox v-else-if="data.rows.length > 0" tone="success"
      >No drift in {{ formatCount(data.rows.length, 'database') }}.</NoticeBox
    >
    <DataTable
      label="Drift matrix"
      :rows="onlyDrifted ? drifted : data.rows"
      :columns
      :row-key="(row) => row.name"
      :selected="baseline.like"
      :max-height="data.differences.length > 0 ? 340 : 480"
      empty="No database to show."
      @open="baseline = { like: $event.name }"
    >
      <template v-for="{ definition, index } in shown" #[`head-${index}`] :key="index">
        <div class="head" :title="`${definition.name}: ${definitionText(definition)}`">
          <div class="truncate">{{ definition.kind === 'lookup' ? `${definition.entity}s` : definition.name }}</div>
          <div class="truncate kind">{{ KIND_NAMES[definition.kind] }}</div>
        </div>
      </template>
      <template v-for="{ index } in shown" #[`cell-${index}`]="{ row }" :key="index">
        <MatrixMark
          v-if="row.cells[index]"
          :mark="DRIFT_MARKS[row.cells[index].kind]"
          :label="[row.cells[index].kind, row.cells[index].detail].filter(Boolean).join(': ')"
        />
      </template>
    </DataTable>
    <MatrixLegend :marks="DRIFT_MARKS" />
    <DifferencesTable :differences="data.differences" />
    <CliCommand :args="['schema', 'diff', ...schema.cliScope(), ...cliFlags(baseline)]" />
  </CallResult>

  <JobDialog
    v-model:show="fixing"
    title="Fix the drift"
    kind="schema-fix"
    action="Apply the fix"
    :input="{ ...input, ...schema.leaveOut, ...drops }"
    :cli="['schema', 'fix', ...schema.cliJobScope(), ...cliFlags({ ...baseline, ...drops })]"
  >
    <p class="muted">What is missing is created. Nothing is dropped unless you ask.</p>
    <DropChoices v-model:replace="drops.replace" v-model:prune="drops.prune" />
    <LeaveOutFields v-if="!schema.scope.target" v-model="schema.leaveOut" />
    <template #result="{ result }"><ChangeResult :result /></template>
  </JobDialog>
</template>

<style scoped>
.head {
  padding: 4px 0;
  line-height: 1.3;
}

.kind {
  font-weight: 400;
}
</style>
