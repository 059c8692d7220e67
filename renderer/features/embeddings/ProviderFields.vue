<script setup lang="ts">
import { pickFiles } from '@renderer/app/desktop';
import { service } from '@renderer/app/service';
import { toast } from '@renderer/app/toasts';
import DisclosurePanel from '@renderer/components/DisclosurePanel.vue';
import ErrorNotice from '@renderer/components/ErrorNotice.vue';
import FormField from '@renderer/components/FormField.vue';
import { useAction } from '@renderer/components/use-call';
import {
  isMultilingual,
  LOCAL_MODELS,
  modelSettings,
  PROVIDER_DEFAULTS,
  PROVIDER_KINDS,
  usualPrefixes,
  type ProviderChoice,
} from '@shared/embeddings/model';
import { NButton, NInput, NInputNumber, NSelect } from 'naive-ui';
import { computed } from 'vue';
import KeyField from './KeyField.vue';

const choice = defineModel<ProviderChoice>({ required: true });

const KINDS = PROVIDER_KINDS.map((value) => ({ value, label: PROVIDER_DEFAULTS[value].title }));
const PRECISIONS = [
  { value: 'q8', label: '8-bit: 23 MB, faster' },
  { value: 'fp32', label: '32-bit: 90 MB, exactly repeatable' },
];

const LANGUAGES = [
  { value: 'english', label: 'English: 24 MB' },
  { value: 'multilingual', label: 'About 50 languages: 480 MB' },
];

const language = computed(() => (isMultilingual(choice.value) ? 'multilingual' : 'english'));
const defaults = computed(() =>
  modelSettings({ kind: choice.value.kind, model: language.value === 'english' ? undefined : language.value }),
);
const isLocal = computed(() => choice.value.kind === 'local');

function set<Field extends keyof ProviderChoice>(field: Field, value: ProviderChoice[Field] | null): void {
  choice.value = { ...choice.value, [field]: value || undefined };
}

const install = useAction(async (options) => {
  const [folder] = await pickFiles({ title: `The folder of ${LOCAL_MODELS[language.value]}`, folder: true });
  if (!folder) return;
  await service.call(
    'embeddings/install-model',
    { folder, precision: choice.value.precision, model: language.value },
    options,
  );
  toast('success', 'The model is installed.');
});
</script>

<template>
  <FormField label="Provider" :hint="isLocal ? 'It is downloaded once and runs on this computer.' : undefined">
    <NSelect :value="choice.kind" :options="KINDS" @update:value="choice = { kind: $event }" />
  </FormField>
  <FormField v-if="isLocal" label="Languages" :hint="LOCAL_MODELS[language]">
    <NSelect
      :value="language"
      :options="LANGUAGES"
      @update:value="choice = { kind: 'local', model: $event === 'english' ? undefined : $event }"
    />
  </FormField>
  <template v-else>
    <div class="grid">
      <FormField label="Model">
        <NInput :value="choice.model ?? ''" :placeholder="defaults.model" @update:value="set('model', $event.trim())" />
      </FormField>
      <FormField label="Address">
        <NInput :value="choice.url ?? ''" :placeholder="defaults.url" @update:value="set('url', $event.trim())" />
      </FormField>
    </div>
    <KeyField :url="choice.url ?? defaults.url ?? ''" />
  </template>
  <DisclosurePanel title="The model's settings">
    <div class="grid" style="--column: 240px">
      <FormField label="Tokens read of each text">
        <NInputNumber
          :value="choice.maxTokens ?? null"
          :min="16"
          :precision="0"
          :show-button="false"
          :placeholder="String(defaults.maxTokens)"
          @update:value="set('maxTokens', $event)"
        />
      </FormField>
      <FormField v-if="isLocal && language === 'english'" label="Weights">
        <NSelect :value="choice.precision ?? 'q8'" :options="PRECISIONS" @update:value="set('precision', $event)" />
      </FormField>
      <template v-else-if="!isLocal">
        <FormField label="Dimensions">
          <NInputNumber
            :value="choice.dimensions ?? null"
            :min="1"
            :max="4096"
            :precision="0"
            :show-button="false"
            placeholder="The model's own"
            @update:value="set('dimensions', $event)"
          />
        </FormField>
        <FormField label="Before each text">
          <NInput
            :value="choice.documentPrefix ?? ''"
            :placeholder="usualPrefixes(choice).documentPrefix ?? ''"
            @update:value="set('documentPrefix', $event)"
          />
        </FormField>
        <FormField label="Before each question">
          <NInput
            :value="choice.queryPrefix ?? ''"
            :placeholder="usualPrefixes(choice).queryPrefix ?? ''"
            @update:value="set('queryPrefix', $event)"
          />
        </FormField>
      </template>
    </div>
    <div v-if="isLocal" class="row">
      <NButton size="small" :loading="install.loading.value" @click="install.run()"
        >Copy the model from a folder</NButton
      >
      <span class="muted small">For a computer without internet access.</span>
    </div>
    <ErrorNotice :error="install.error.value" />
  </DisclosurePanel>
</template>
