<script setup lang="ts">
import { Save } from '@lucide/vue';
import { droppedPaths, pickFiles } from '@renderer/app/desktop';
import ErrorNotice from '@renderer/components/ErrorNotice.vue';
import FileDrop from '@renderer/components/FileDrop.vue';
import { fileName, formatCount, fractionDone } from '@renderer/components/format';
import ModalDialog from '@renderer/components/ModalDialog.vue';
import PageFrame from '@renderer/components/PageFrame.vue';
import ProgressBar from '@renderer/components/ProgressBar.vue';
import StateTag from '@renderer/components/StateTag.vue';
import TabBar from '@renderer/components/TabBar.vue';
import { NButton } from 'naive-ui';
import { computed, ref } from 'vue';
import AddButtons from './AddButtons.vue';
import FilesStep from './FilesStep.vue';
import MappingStep from './MappingStep.vue';
import RunStep from './RunStep.vue';
import { DATA_FILES, MAPPING_FILES, useImportStore } from './store';

const store = useImportStore();
const step = ref<'files' | 'mapping' | 'run'>('files');
const isRunning = ref(false);
const asksToDiscard = ref(false);

const steps = computed(
  () =>
    [
      { key: 'files', title: 'Files', count: store.sources.length },
      { key: 'mapping', title: 'Mapping' },
      { key: 'run', title: 'Preview and run' },
    ] as const,
);

async function add(pending: Promise<string[]> | string[]): Promise<void> {
  const locations = await pending;
  if (locations.length === 0 || isRunning.value) return;
  step.value = 'files';
  await store.addFiles(locations);
}

function startOver(): void {
  asksToDiscard.value = false;
  step.value = 'files';
  store.startOver();
}
</script>

<template>
  <PageFrame title="Import" description="Load files and tables into a tenant, a shard set or a database.">
    <template v-if="store.file" #badge>
      <StateTag state="file" tone="neutral">{{ fileName(store.file) }}{{ store.isSaved ? '' : ' (edited)' }}</StateTag>
    </template>
    <template v-if="store.sources.length > 0" #actions>
      <NButton
        :disabled="isRunning"
        @click="store.isSaved || store.isAsSuggested ? startOver() : (asksToDiscard = true)"
      >
        New import
      </NButton>
      <NButton :disabled="store.problems.length > 0" @click="store.save()">
        <template #icon><Save :size="16" /></template>
        Save mapping
      </NButton>
    </template>

    <ErrorNotice :error="store.error" />
    <TabBar v-if="store.sources.length > 0" v-model="step" :tabs="steps" label="Steps of the import" />
    <div v-if="store.isReading" class="row" data-loading>
      <span class="muted"
        >Reading {{ store.readingProgress ? formatCount(store.readingProgress.done, 'row') : 'the files' }}…</span
      >
      <ProgressBar class="grow" :fraction="fractionDone(store.readingProgress)" label="Reading the files" />
      <NButton size="small" @click="store.stopReading()">Stop</NButton>
    </div>

    <FileDrop
      v-if="store.sources.length === 0"
      title="Drop files here"
      description="CSV, Excel, Parquet, JSON, SQLite, RDF or documents: Heddle works out how they are written and suggests a graph. A mapping or a Data Importer model opens here too."
      :filters="DATA_FILES"
      @files="add"
    >
      <AddButtons @add="add" />
      <NButton @click="add(pickFiles({ title: 'Open a mapping', filters: MAPPING_FILES }))">Open a mapping</NButton>
    </FileDrop>
    <template v-else>
      <FilesStep v-if="step === 'files'" @dragover.prevent @drop.prevent="add(droppedPaths($event))" @add="add" />
      <MappingStep v-if="step === 'mapping'" />
      <!-- It stays mounted, so that a running job keeps its progress while another step is shown. -->
      <RunStep v-show="step === 'run'" :shown="step === 'run'" @busy="isRunning = $event" @fix="step = 'mapping'" />
      <div v-if="step !== 'run'" class="row next">
        <NButton type="primary" @click="step = step === 'files' ? 'mapping' : 'run'">
          {{ step === 'files' ? 'Next: mapping' : 'Next: preview and run' }}
        </NButton>
      </div>
    </template>

    <ModalDialog v-model:show="asksToDiscard" title="Discard this mapping?" :width="420">
      <p>Your edits to the mapping are not saved. Data that you imported stays.</p>
      <template #actions>
        <NButton @click="asksToDiscard = false">Keep it</NButton>
        <NButton type="error" @click="startOver">Discard</NButton>
      </template>
    </ModalDialog>
  </PageFrame>
</template>

<style scoped>
.next {
  justify-content: flex-end;
}
</style>
