<script setup lang="ts">
import { pickFiles } from '@renderer/app/desktop';
import DisclosurePanel from '@renderer/components/DisclosurePanel.vue';
import ErrorNotice from '@renderer/components/ErrorNotice.vue';
import { fileName, formatBytes, formatCount, formatNumber } from '@renderer/components/format';
import NoticeBox from '@renderer/components/NoticeBox.vue';
import SectionCard from '@renderer/components/SectionCard.vue';
import { describeSql } from '@shared/mapping/databases';
import { removeSource } from '@shared/mapping/edit';
import { filesOf } from '@shared/mapping/schema';
import { NButton } from 'naive-ui';
import { computed, ref } from 'vue';
import PreviewTable from './PreviewTable.vue';
import { questionsAbout } from './questions';
import { describeDialect } from './reading-settings';
import ReadingForm from './ReadingForm.vue';
import RejectsTable from './RejectsTable.vue';
import { DATA_FILES, useImportStore } from './store';

const { source } = defineProps<{ source: string }>();

const store = useImportStore();
const options = computed(() => store.mapping.sources[source]);
const preview = computed(() => store.previews.get(source));
const showsSettings = ref(store.readErrors.has(source));

const SHOWN_WARNINGS = 5;
const showsAllWarnings = ref(false);

const title = computed(() => {
  const { sql, entry } = options.value;
  return sql ? describeSql(sql) : (entry ?? filesOf(options.value).map(fileName).join(', '));
});

const summary = computed(() => {
  if (!preview.value) return undefined;
  const { rowCount, leftOut, columns, bytes } = preview.value;
  const rows = formatCount(rowCount, 'row') + (leftOut > 0 ? ` and ${formatNumber(leftOut)} left out` : '');
  return [rows, formatCount(columns.length, 'column'), formatBytes(bytes)].join(' · ');
});

async function chooseFiles(kept: string[]): Promise<void> {
  const picked = await pickFiles({ filters: DATA_FILES, multiple: true });
  const files = [...new Set([...kept, ...picked])];
  if (picked.length > 0)
    await store.changeSource(source, { file: files.length === 1 ? files[0] : files, sql: undefined });
}

function remove(): void {
  if (store.sources.length === 1) store.startOver();
  else removeSource(store.mapping, source);
}
</script>

<template>
  <SectionCard :title :description="summary">
    <template #actions>
      <NButton v-if="!options.sql" size="small" quaternary @click="chooseFiles(filesOf(options))">Append files</NButton>
      <NButton size="small" quaternary @click="chooseFiles([])">Replace</NButton>
      <NButton size="small" quaternary @click="remove">Remove</NButton>
    </template>

    <ErrorNotice :error="store.readErrors.get(source)" @retry="store.changeSource(source, {})" />
    <DisclosurePanel
      v-model:open="showsSettings"
      :title="preview ? `Read as ${describeDialect(preview)}` : 'How to read it'"
    >
      <ReadingForm :options :detected="preview" @change="store.changeSource(source, $event)" />
    </DisclosurePanel>

    <template v-if="preview">
      <NoticeBox
        v-for="warning in preview.warnings.slice(0, showsAllWarnings ? undefined : SHOWN_WARNINGS)"
        :key="warning"
        tone="warning"
        >{{ warning }}</NoticeBox
      >
      <div v-if="!showsAllWarnings && preview.warnings.length > SHOWN_WARNINGS">
        <NButton size="small" quaternary @click="showsAllWarnings = true"
          >Show all {{ preview.warnings.length }} warnings</NButton
        >
      </div>
      <NoticeBox v-for="{ example, text, tone, answers } in questionsAbout(preview, options)" :key="example" :tone>
        <code>{{ example }}</code> {{ text }}
        <template #actions>
          <NButton
            v-for="(changes, label) in answers"
            :key="label"
            size="small"
            @click="store.changeSource(source, changes)"
          >
            {{ label }}
          </NButton>
        </template>
      </NoticeBox>
      <PreviewTable :source :preview />
      <template v-if="preview.rejected > 0">
        <h3>{{ formatCount(preview.rejected, 'row') }} cannot be read and will be rejected</h3>
        <RejectsTable :label="`Unreadable rows of ${source}`" :rows="preview.faults" />
      </template>
    </template>
  </SectionCard>
</template>
