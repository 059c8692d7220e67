<script setup lang="ts">
import FormField from '@renderer/components/FormField.vue';
import { unique } from '@shared/collections';
import { findColumn } from '@shared/mapping/columns';
import { conditionTexts, type RowCondition } from '@shared/mapping/schema';
import { NSelect } from 'naive-ui';
import { computed, ref } from 'vue';
import { asChoices, columnChoices } from './choices';
import { useImportStore } from './store';

const { condition, source, labels, none } = defineProps<{
  condition?: RowCondition;
  source: string;
  labels: [column: string, values: string];
  none: string;
}>();
const emit = defineEmits<{ change: [condition: RowCondition | undefined] }>();

const store = useImportStore();
/** A condition exists once it has a value too. */
const column = ref(condition?.column ?? null);
const values = computed(() => (condition ? conditionTexts(condition) : []));
const seen = computed(() => {
  const index = findColumn(store.columnsOf(source), column.value ?? '');
  const sample =
    index === undefined ? [] : (store.previews.get(source)?.sample ?? []).map(({ cells }) => cells[index].trim());
  return asChoices(unique([...values.value, ...sample]).filter(Boolean));
});

function choose(chosen: string | null, texts: string[]): void {
  column.value = chosen;
  if (chosen !== null && texts.length > 0)
    emit('change', { column: chosen, equals: texts.length === 1 ? texts[0] : texts });
  else if (condition) emit('change', undefined);
}
</script>

<template>
  <div class="grid">
    <FormField :label="labels[0]">
      <NSelect
        :value="column"
        :options="columnChoices(store.columnsOf(source))"
        filterable
        clearable
        :placeholder="none"
        @update:value="choose($event, [])"
      />
    </FormField>
    <FormField v-if="column !== null" :label="labels[1]">
      <NSelect
        :value="values"
        :options="seen"
        multiple
        filterable
        tag
        placeholder="Choose or type values"
        @update:value="choose(column, $event)"
      />
    </FormField>
  </div>
</template>
