<script setup lang="ts">
import FormField from '@renderer/components/FormField.vue';
import JobDialog from '@renderer/components/JobDialog.vue';
import LeaveOutFields from '@renderer/components/LeaveOutFields.vue';
import { DEFINITION_KINDS, KIND_NAMES, type DefinitionKind, type OptionValue } from '@shared/schema/definitions';
import { NInput, NSelect } from 'naive-ui';
import { computed, reactive, ref } from 'vue';
import ChangeResult from '../ChangeResult.vue';
import { cliFlags } from '@renderer/components/cli-flags';
import { useSchema } from '../store';
import { coverageFlags, covered, emptyCoverage } from './coverage';
import CoverageFields from './CoverageFields.vue';

const show = defineModel<boolean>('show', { required: true });

const KINDS = DEFINITION_KINDS.map((value) => ({
  value,
  label: KIND_NAMES[value].replace(/^./, (first) => first.toUpperCase()),
}));
const SIMILARITIES = ['cosine', 'euclidean'].map((value) => ({ value, label: value }));

const schema = useSchema();
const coverage = ref(emptyCoverage());
const form = reactive({
  kind: 'range' as DefinitionKind,
  name: '',
  dimensions: '384',
  similarity: 'cosine',
  analyzer: '',
  propertyType: 'STRING',
});

function options(): Record<string, OptionValue> {
  if (form.kind === 'vector')
    return { 'vector.dimensions': Number(form.dimensions), 'vector.similarity_function': form.similarity };
  return form.kind === 'fulltext' && form.analyzer ? { 'fulltext.analyzer': form.analyzer } : {};
}

const definition = computed(() => {
  const { kind } = form;
  const parts =
    kind === 'lookup' ? { entity: coverage.value.entity, for: [], properties: [] } : covered(coverage.value);
  const propertyType = kind === 'type' ? form.propertyType : undefined;
  return parts && { ...parts, kind, name: form.name.trim() || undefined, options: options(), propertyType };
});

const cli = computed(() => {
  if (!definition.value) return undefined;
  const { kind, name, propertyType } = definition.value;
  const settings = Object.entries(options()).flatMap(([key, value]) => ['--option', `${key}=${String(value)}`]);
  const flags = cliFlags({ kind, name, 'property-type': propertyType });
  return ['schema', 'create', ...schema.cliJobScope(), ...flags, ...coverageFlags(definition.value), ...settings];
});
</script>

<template>
  <JobDialog
    v-model:show="show"
    title="New index or constraint"
    kind="schema-create"
    action="Create"
    :input="definition && { ...schema.jobSelection, definition }"
    :cli
  >
    <div class="grid">
      <FormField label="Kind"><NSelect v-model:value="form.kind" :options="KINDS" :virtual-scroll="false" /></FormField>
      <FormField label="Name"
        ><NInput v-model:value="form.name" placeholder="Made of the label and properties"
      /></FormField>
    </div>
    <CoverageFields v-model="coverage" :entity-only="form.kind === 'lookup'" />
    <div v-if="form.kind === 'vector'" class="grid">
      <FormField label="Dimensions"
        ><NInput v-model:value="form.dimensions" :allow-input="(text) => /^\d*$/.test(text)"
      /></FormField>
      <FormField label="Similarity"><NSelect v-model:value="form.similarity" :options="SIMILARITIES" /></FormField>
    </div>
    <FormField v-if="form.kind === 'fulltext'" label="Analyzer"
      ><NInput v-model:value="form.analyzer" placeholder="standard-no-stop-words"
    /></FormField>
    <FormField
      v-if="form.kind === 'type'"
      label="Property type"
      hint="A Cypher type, such as INTEGER or LIST<STRING NOT NULL>."
    >
      <NInput v-model:value="form.propertyType" />
    </FormField>
    <LeaveOutFields v-if="!schema.scope.target" v-model="schema.leaveOut" />
    <template #result="{ result }"><ChangeResult :result /></template>
  </JobDialog>
</template>
