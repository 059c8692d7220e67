<script setup lang="ts">
import { Play, RefreshCw } from '@lucide/vue';
import CallResult from '@renderer/components/CallResult.vue';
import CliCommand from '@renderer/components/CliCommand.vue';
import FactList from '@renderer/components/FactList.vue';
import IconButton from '@renderer/components/IconButton.vue';
import SectionCard from '@renderer/components/SectionCard.vue';
import { useCall } from '@renderer/components/use-call';
import { scopeTitle, type EmbeddingDefinition } from '@shared/embeddings/backfill';
import { modelTitle, outsideHost } from '@shared/embeddings/model';
import { NButton } from 'naive-ui';
import { computed } from 'vue';
import { useRouter } from 'vue-router';
import CoverageView from './CoverageView.vue';
import { subjectKey } from './options';
import { useSearchForm } from './store';

const { definition } = defineProps<{ definition: EmbeddingDefinition }>();
defineEmits<{ act: [kind: 'form' | 'run' | 'remove'] }>();

const router = useRouter();
const form = useSearchForm();
const coverage = useCall('embeddings/coverage', () => ({ definition: definition.name }), { afterJobs: true });

const facts = computed(() => {
  const { text, property, model, analyzer, chunking } = definition;
  return {
    Text: text.join(', '),
    'Vector in': property,
    Model: modelTitle(model),
    'Text goes to': outsideHost(model),
    Analyzer: analyzer,
    'Kept fresh': definition.keepFresh ? 'By the agent, while one runs' : undefined,
    Chunks: chunking && `${chunking.tokens} tokens, overlapping by ${chunking.overlap}`,
  };
});

function search(): void {
  const { scope, subject, property } = definition;
  const target = 'target' in scope ? scope.target : (coverage.data.value?.databases[0]?.target ?? null);
  form.$patch({ target, server: 'target' in scope ? scope.server : undefined, subject: subjectKey(subject), property });
  void router.replace({ query: { show: 'search' } });
}
</script>

<template>
  <SectionCard :title="definition.name" :description="`${definition.subject.name} in ${scopeTitle(definition.scope)}`">
    <template #actions>
      <IconButton :icon="RefreshCw" label="Count again" @click="coverage.reload" />
      <NButton @click="$emit('act', 'remove')">Remove</NButton>
      <NButton @click="$emit('act', 'form')">Change</NButton>
      <NButton @click="search">Search</NButton>
      <NButton type="primary" secondary @click="$emit('act', 'run')">
        <template #icon><Play /></template>
        Run again
      </NButton>
    </template>
    <FactList :facts />
    <CallResult v-slot="{ data }" :call="coverage" label="Comparing texts with their fingerprints…">
      <CoverageView :coverage="data" />
    </CallResult>
    <CliCommand :args="['embeddings', 'coverage', definition.name]" />
  </SectionCard>
</template>
