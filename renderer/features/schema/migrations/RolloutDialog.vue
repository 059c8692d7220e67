<script setup lang="ts">
import DisclosurePanel from '@renderer/components/DisclosurePanel.vue';
import FormField from '@renderer/components/FormField.vue';
import JobDialog from '@renderer/components/JobDialog.vue';
import LeaveOutFields from '@renderer/components/LeaveOutFields.vue';
import { parseEnvFile } from '@shared/env-file';
import { NCheckbox, NInput, NSelect } from 'naive-ui';
import { computed, reactive } from 'vue';
import { cliFlags } from '@renderer/components/cli-flags';
import { useSchema } from '../store';
import RolloutResult from './RolloutResult.vue';

const { folder, versions, autocrlf } = defineProps<{ folder: string; versions: string[]; autocrlf: boolean }>();
const show = defineModel<boolean>('show', { required: true });

const schema = useSchema();
const form = reactive({
  canary: '1',
  parallel: '4',
  until: null as string | null,
  recordOnly: false,
  transactionPerStatement: false,
  placeholders: '',
});
const isDigits = (text: string): boolean => /^\d*$/.test(text);

const input = computed(() => ({
  ...schema.jobSelection,
  ...form,
  folder,
  autocrlf,
  canary: Number(form.canary),
  parallel: Number(form.parallel) || 1,
  until: form.until ?? undefined,
  placeholders: parseEnvFile(form.placeholders),
}));

const cli = computed(() => {
  const { canary, parallel, until, recordOnly, transactionPerStatement, placeholders } = input.value;
  const flags = {
    canary,
    parallel,
    until,
    autocrlf,
    'record-only': recordOnly,
    'transaction-per-statement': transactionPerStatement,
  };
  const values = Object.entries(placeholders).flatMap(([key, value]) => ['--placeholder', `${key}=${value}`]);
  return ['migrate', folder, ...schema.cliJobScope('--to'), ...cliFlags(flags), ...values];
});
</script>

<template>
  <JobDialog
    v-model:show="show"
    title="Roll out migrations"
    kind="migrate"
    action="Start the rollout"
    :input
    :cli
    :width="760"
  >
    <div class="grid" style="--column: 160px">
      <FormField label="Canaries" hint="They go first, one at a time."
        ><NInput v-model:value="form.canary" :allow-input="isDigits" placeholder="0"
      /></FormField>
      <FormField label="Then at once" hint="A failure stops the rollout."
        ><NInput v-model:value="form.parallel" :allow-input="isDigits" placeholder="1"
      /></FormField>
      <FormField label="Up to version">
        <NSelect
          v-model:value="form.until"
          :options="versions.map((value) => ({ value, label: value }))"
          placeholder="The newest"
          clearable
        />
      </FormField>
    </div>
    <LeaveOutFields v-if="!schema.scope.target" v-model="schema.leaveOut" />
    <DisclosurePanel title="More options">
      <NCheckbox v-model:checked="form.transactionPerStatement">Commit each statement by itself</NCheckbox>
      <NCheckbox v-model:checked="form.recordOnly"
        >Only write the history: the changes were made by other means</NCheckbox
      >
      <FormField label="Placeholders" hint="One KEY=value on each line, for ${nm:KEY}.">
        <NInput v-model:value="form.placeholders" type="textarea" :rows="2" placeholder="" />
      </FormField>
    </DisclosurePanel>
    <template #result="{ result }"><RolloutResult :result /></template>
  </JobDialog>
</template>
