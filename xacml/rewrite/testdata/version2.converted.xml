<?xml version="1.0" encoding="UTF-8"?>
<x:Policy xmlns:x="urn:oasis:names:tc:xacml:3.0:core:schema:wd-17"
          xmlns:md="urn:example:records"
          xmlns:c="urn:oasis:names:tc:xacml:2.0:context:schema:os"
          PolicyId="records" Version="2"
          RuleCombiningAlgId="urn:oasis:names:tc:xacml:1.0:rule-combining-algorithm:deny-overrides">
  <x:PolicyDefaults>
    <x:XPathVersion>http://www.w3.org/TR/1999/REC-xpath-19991116</x:XPathVersion>
  </x:PolicyDefaults>
  <x:Target/>
  <x:CombinerParameters/>
  <x:Rule RuleId="owner" Effect="Permit">
    <x:Target>
      <x:AnyOf>
        <x:AllOf>
          <x:Match MatchId="urn:oasis:names:tc:xacml:1.0:function:string-equal">
            <x:AttributeValue DataType="http://www.w3.org/2001/XMLSchema#string">read</x:AttributeValue>
            <x:AttributeDesignator Category="urn:oasis:names:tc:xacml:3.0:attribute-category:action"
                                   AttributeId="verb"
                                   DataType="http://www.w3.org/2001/XMLSchema#string" MustBePresent="true"/>
          </x:Match>
        </x:AllOf>
      </x:AnyOf>
      <x:AnyOf>
        <x:AllOf>
          <x:Match MatchId="urn:oasis:names:tc:xacml:1.0:function:string-equal">
            <x:AttributeValue DataType="http://www.w3.org/2001/XMLSchema#string">ann</x:AttributeValue>
            <x:AttributeSelector Category="urn:oasis:names:tc:xacml:3.0:attribute-category:resource"
                                 Path="/md:record/@owner"
                                 DataType="http://www.w3.org/2001/XMLSchema#string" MustBePresent="false"/>
          </x:Match>
        </x:AllOf>
      </x:AnyOf>
    </x:Target>
    <x:Condition>
      <x:Apply FunctionId="urn:oasis:names:tc:xacml:3.0:function:xpath-node-match">
        <x:AttributeValue DataType="urn:oasis:names:tc:xacml:3.0:data-type:xpathExpression"
                          XPathCategory="urn:oasis:names:tc:xacml:3.0:attribute-category:resource"><!-- Open. -->/md:record[@n &lt; 3]</x:AttributeValue>
        <x:AttributeValue DataType="urn:oasis:names:tc:xacml:3.0:data-type:xpathExpression"
                          XPathCategory="urn:oasis:names:tc:xacml:3.0:attribute-category:resource">//md:secret</x:AttributeValue>
      </x:Apply>
    </x:Condition>
  </x:Rule>

  <x:ObligationExpressions>
    <x:ObligationExpression ObligationId="log" FulfillOn="Permit">
      <x:AttributeAssignmentExpression AttributeId="text">
        <x:AttributeValue DataType="http://www.w3.org/2001/XMLSchema#string"> <![CDATA[<read>]]>&#13;</x:AttributeValue>
      </x:AttributeAssignmentExpression>
      <x:AttributeAssignmentExpression AttributeId="empty">
        <x:AttributeValue DataType="http://www.w3.org/2001/XMLSchema#string"/>
      </x:AttributeAssignmentExpression>
    </x:ObligationExpression>
  </x:ObligationExpressions>
</x:Policy>
