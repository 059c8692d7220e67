<script setup lang="ts">
import { Trash2 } from '@lucide/vue';
import FormField from '@renderer/components/FormField.vue';
import IconButton from '@renderer/components/IconButton.vue';
import { FIELD_TYPES } from '@shared/fields';
import { NButton, NCheckbox, NInput, NSelect } from 'naive-ui';
import type { FieldForm } from './store';

const fields = defineModel<FieldForm[]>({ required: true });

const options = FIELD_TYPES.map((type) => ({ label: type, value: type }));
const add = (): unknown => (fields.value = [...fields.value, { id: crypto.randomUUID(), key: '', type: 'text' }]);
</script>

<template>
  <div
    v-for="(field, index) in fields"
    :key="field.id"
    class="stack tight"
    role="group"
    :aria-label="`Field ${index + 1}`"
  >
    <div class="row inputs">
      <FormField class="grow" label="Key"><NInput v-model:value="field.key" placeholder="region" /></FormField>
      <FormField class="grow" label="Label"
        ><NInput :value="field.label ?? ''" placeholder="Region" @update:value="field.label = $event || undefined"
      /></FormField>
      <FormField class="grow" label="Type"><NSelect v-model:value="field.type" :options filterable /></FormField>
      <NCheckbox :checked="field.required ?? false" @update:checked="field.required = $event || undefined"
        >Required</NCheckbox
      >
      <IconButton :icon="Trash2" :label="`Remove field ${index + 1}`" @click="fields = fields.toSpliced(index, 1)" />
    </div>
    <FormField v-if="field.type === 'choice' || field.choices" label="Choices, one a line">
      <NInput
        type="textarea"
        :default-value="field.choices?.join('\n')"
        :autosize="{ minRows: 2 }"
        placeholder=""
        @update:value="field.choices = $event.trim() ? $event.split('\n').filter((line) => line.trim()) : undefined"
      />
    </FormField>
    <NCheckbox
      v-if="field.key && (field.type === 'choice' || field.choices || field.serverLabel)"
      :checked="field.serverLabel !== undefined"
      @update:checked="field.serverLabel = $event ? field.key : undefined"
      >Put the tenant on a server whose label "{{ field.serverLabel ?? field.key }}" has this value</NCheckbox
    >
  </div>
  <div><NButton @click="add">Add a field</NButton></div>
</template>

<style scoped>
.inputs {
  align-items: end;
}

.inputs > .grow {
  flex-basis: 0;
}

.inputs > :not(.grow) {
  margin-bottom: 4px;
}
</style>
