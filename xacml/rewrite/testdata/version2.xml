<x:Policy xmlns:x="urn:oasis:names:tc:xacml:2.0:policy:schema:os" xmlns:md="urn:example:records"
    xmlns:c="urn:oasis:names:tc:xacml:2.0:context:schema:os" PolicyId="records" Version="2"
    RuleCombiningAlgId="urn:oasis:names:tc:xacml:1.0:rule-combining-algorithm:deny-overrides">
  <x:PolicyDefaults><x:XPathVersion>http://www.w3.org/TR/1999/Rec-xpath-19991116</x:XPathVersion></x:PolicyDefaults>
  <x:CombinerParameters/>
  <x:Target/>
  <x:Rule RuleId="owner" Effect="Permit">
    <x:Target>
      <x:Actions>
        <x:Action>
          <x:ActionMatch MatchId="urn:oasis:names:tc:xacml:1.0:function:string-equal">
            <x:AttributeValue DataType="http://www.w3.org/2001/XMLSchema#string">read</x:AttributeValue>
            <x:ActionAttributeDesignator AttributeId="verb" DataType="http://www.w3.org/2001/XMLSchema#string" MustBePresent="true"/>
          </x:ActionMatch>
        </x:Action>
      </x:Actions>
      <x:Environments>
        <x:Environment>
          <x:EnvironmentMatch MatchId="urn:oasis:names:tc:xacml:1.0:function:string-equal">
            <x:AttributeValue DataType="http://www.w3.org/2001/XMLSchema#string">ann</x:AttributeValue>
            <x:AttributeSelector RequestContextPath="c:Resource/c:ResourceContent/md:record/@owner" DataType="http://www.w3.org/2001/XMLSchema#string"/>
          </x:EnvironmentMatch>
        </x:Environment>
      </x:Environments>
    </x:Target>
    <x:Condition>
      <x:Apply FunctionId="urn:oasis:names:tc:xacml:1.0:function:xpath-node-match">
        <x:AttributeValue DataType="http://www.w3.org/2001/XMLSchema#string"><!-- Open. -->//c:ResourceContent/md:record[@n &lt; 3]</x:AttributeValue>
        <x:AttributeValue DataType="http://www.w3.org/2001/XMLSchema#string">.//md:secret</x:AttributeValue>
      </x:Apply>
    </x:Condition>
  </x:Rule>

  <x:Obligations>
    <x:Obligation ObligationId="log" FulfillOn="Permit">
      <x:AttributeAssignment AttributeId="text" DataType="http://www.w3.org/2001/XMLSchema#string"> <![CDATA[<read>]]>&#13;</x:AttributeAssignment>
      <x:AttributeAssignment AttributeId="empty" DataType="http://www.w3.org/2001/XMLSchema#string"/>
    </x:Obligation>
  </x:Obligations>
</x:Policy>
