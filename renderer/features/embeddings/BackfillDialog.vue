<script setup lang="ts">
import DisclosurePanel from '@renderer/components/DisclosurePanel.vue';
import ErrorNotice from '@renderer/components/ErrorNotice.vue';
import { formatCount, formatDuration } from '@renderer/components/format';
import FormField from '@renderer/components/FormField.vue';
import JobDialog from '@renderer/components/JobDialog.vue';
import LeaveOutFields from '@renderer/components/LeaveOutFields.vue';
import NoticeBox from '@renderer/components/NoticeBox.vue';
import TargetSelect from '@renderer/components/TargetSelect.vue';
import { useCall } from '@renderer/components/use-call';
import type { JobInput } from '@shared/contract';
import { DEFAULT_VECTOR_PROPERTY, type EmbeddingDefinition } from '@shared/embeddings/backfill';
import { isMultilingual, type ProviderChoice } from '@shared/embeddings/model';
import type { LeaveOut } from '@shared/selection';
import { NButton, NCheckbox, NInput, NInputNumber, NSelect } from 'naive-ui';
import { computed, reactive, ref } from 'vue';
import BackfillOutcome from './BackfillOutcome.vue';
import { embedCommand } from './commands';
import CoverageView from './CoverageView.vue';
import { optionsOf, subjectFields, subjectKey, subjectOptions } from './options';
import ProviderFields from './ProviderFields.vue';

/** With `earlier`, it changes that definition. Which vectors it is about then stays fixed. */
const { earlier } = defineProps<{ earlier?: EmbeddingDefinition }>();
defineEmits<{ close: []; saved: [name: string] }>();

const REACHES = [
  { value: 'target', label: 'One target' },
  { value: 'plan', label: 'Every tenant of a plan' },
];

const form = reactive({
  reach: 'target',
  target: null as string | null,
  server: undefined as string | undefined,
  plan: null as string | null,
  subject: null as string | null,
  text: [...(earlier?.text ?? [])],
  property: earlier?.property ?? '',
  analyzer: earlier?.analyzer ?? null,
  chunked: earlier?.chunking !== undefined,
  tokens: (earlier?.chunking?.tokens ?? 200) as number | null,
  overlap: (earlier?.chunking?.overlap ?? 25) as number | null,
  acceptFailures: false,
  keepFresh: earlier?.keepFresh === true,
});
const provider = ref<ProviderChoice>(earlier?.model ?? { kind: 'local' });

const scope = computed(() => {
  if (earlier) return earlier.scope;
  if (form.reach === 'plan') return form.plan ? { plan: form.plan } : undefined;
  return form.target ? { target: form.target, server: form.server } : undefined;
});
const isForPlan = computed(() => scope.value !== undefined && 'plan' in scope.value);
const leaveOut = ref<LeaveOut>({});
const plans = useCall('plans/list', () => (form.reach === 'plan' ? {} : undefined));
const choices = useCall('embeddings/choices', scope, { afterJobs: false });
const summary = computed(() =>
  choices.data.value?.subjects.find(
    (each) => subjectKey(each) === (earlier ? subjectKey(earlier.subject) : form.subject),
  ),
);
const subject = computed(() => earlier?.subject ?? summary.value);

const input = computed((): JobInput<'embed'> | undefined => {
  const { text, property, analyzer, chunked, tokens, overlap, acceptFailures } = form;
  if (!scope.value || !subject.value || text.length === 0 || (chunked && !tokens)) return undefined;
  const chunks = chunked && tokens && subject.value.entity === 'node' ? { tokens, overlap: overlap ?? 0 } : undefined;
  return {
    ...scope.value,
    ...(isForPlan.value && leaveOut.value),
    ...subjectFields(subject.value),
    text: [...text],
    property: property.trim() || undefined,
    provider: { ...provider.value },
    analyzer: analyzer ?? undefined,
    chunking: chunks ?? (earlier?.chunking ? null : undefined),
    acceptFailures,
    keepFresh: form.keepFresh || (earlier?.keepFresh ? false : undefined),
  };
});
</script>

<template>
  <JobDialog
    show
    :title="earlier ? `Change ${earlier.name}` : 'New backfill'"
    kind="embed"
    :input
    action="Embed"
    :cli="input && embedCommand(input)"
    :manual="provider.kind !== 'local'"
    :width="780"
    @update:show="$emit('close')"
    @done="$emit('saved', $event.definition)"
  >
    <div v-if="!earlier" class="grid">
      <FormField label="For"><NSelect v-model:value="form.reach" :options="REACHES" /></FormField>
      <TargetSelect v-if="form.reach === 'target'" v-model="form.target" @select="form.server = $event?.server" />
      <FormField v-else label="Plan" :error="plans.error.value?.message">
        <NSelect
          v-model:value="form.plan"
          :options="optionsOf(plans.data.value?.plans.map(({ name }) => name))"
          placeholder="Choose a plan"
        />
      </FormField>
    </div>
    <LeaveOutFields v-if="isForPlan" v-model="leaveOut" />
    <ErrorNotice :error="choices.error.value" @retry="choices.reload" />
    <NoticeBox v-if="choices.data.value?.subjects.length === 0">
      There is no data here yet.
      <template #actions><NButton size="small" @click="$router.push('/import')">Go to Import</NButton></template>
    </NoticeBox>
    <div class="grid">
      <FormField v-if="!earlier" label="Label or type">
        <NSelect
          v-model:value="form.subject"
          :options="subjectOptions(choices.data.value?.subjects)"
          :loading="choices.loading.value"
          :disabled="!scope"
          filterable
          placeholder="Choose what to embed"
          @update:value="form.text = []"
        />
      </FormField>
      <FormField label="Text properties" hint="Joined in this order.">
        <NSelect
          v-model:value="form.text"
          :options="optionsOf(summary?.properties)"
          :disabled="!subject"
          multiple
          filterable
          tag
          placeholder="Choose one or more"
        />
      </FormField>
    </div>
    <ProviderFields v-model="provider" />
    <DisclosurePanel title="Long texts, the analyzer and the vector's property">
      <NCheckbox v-if="subject?.entity !== 'relationship'" v-model:checked="form.chunked"
        >Split long texts into chunk nodes</NCheckbox
      >
      <div class="grid" style="--column: 240px">
        <template v-if="form.chunked && subject?.entity !== 'relationship'">
          <FormField label="Tokens in a chunk"
            ><NInputNumber v-model:value="form.tokens" :min="16" :precision="0" :show-button="false"
          /></FormField>
          <FormField label="Tokens of overlap"
            ><NInputNumber v-model:value="form.overlap" :min="0" :precision="0" :show-button="false"
          /></FormField>
        </template>
        <FormField label="Full-text analyzer">
          <NSelect
            v-model:value="form.analyzer"
            :options="optionsOf(choices.data.value?.analyzers)"
            filterable
            :placeholder="provider.kind === 'local' && !isMultilingual(provider) ? 'english' : 'standard-no-stop-words'"
          />
        </FormField>
        <FormField label="Vector property">
          <NInput
            v-model:value="form.property"
            :disabled="earlier !== undefined"
            :placeholder="DEFAULT_VECTOR_PROPERTY"
          />
        </FormField>
      </div>
    </DisclosurePanel>
    <NCheckbox v-model:checked="form.keepFresh">Have the agent embed texts as they change</NCheckbox>
    <NCheckbox v-if="earlier" v-model:checked="form.acceptFailures"
      >Switch to a new model even if some texts fail with it</NCheckbox
    >

    <template #details="{ details }">
      <CoverageView :coverage="details" :max-height="190" />
      <p v-if="details.missing + details.stale === 0" class="muted">No vector needs computing.</p>
      <p v-else>
        About {{ formatCount(details.tokens, 'token') }} and {{ formatDuration(details.seconds) }} with
        {{ details.model }}, in {{ details.dimensions }} dimensions.
      </p>
      <NoticeBox v-if="details.long > 0 && !input?.chunking" tone="warning">
        About {{ formatCount(details.long, 'text') }} will be cut at the model's limit. With chunks, all of a long text
        is embedded.
      </NoticeBox>
    </template>
    <template #result="{ result }"><BackfillOutcome :result /></template>
  </JobDialog>
</template>
