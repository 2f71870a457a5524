<?xml version='1.0' encoding='UTF-8'?>
<solution xmlns="http://sndlib.zib.de/solution" version="1.0">
 <linkConfigurations>
  <linkConfiguration linkId="ML">
   <installedModule><capacity>10.0</capacity><installCount>2</installCount></installedModule>
  </linkConfiguration>
  <linkConfiguration linkId="LY">
   <installedModule><capacity>10.0</capacity><installCount>1</installCount></installedModule>
  </linkConfiguration>
 </linkConfigurations>
 <demandRoutings state="NOS">
  <demandRouting demandId="D1">
   <flowPath><flowPathValue>13</flowPathValue><routingPath><linkId>ML</linkId></routingPath></flowPath>
  </demandRouting>
  <demandRouting demandId="D2">
   <flowPath><flowPathValue>8</flowPathValue><routingPath><linkId>YM</linkId></routingPath></flowPath>
   <flowPath>
    <flowPathValue>1</flowPathValue><routingPath><linkId>ML</linkId><linkId>LY</linkId></routingPath>
   </flowPath>
  </demandRouting>
 </demandRoutings>
 <demandRoutings state="YM">
  <demandRouting demandId="D2">
   <flowPath>
    <flowPathValue>8</flowPathValue><routingPath><linkId>ML</linkId><linkId>LY</linkId></routingPath>
   </flowPath>
  </demandRouting>
 </demandRoutings>
</solution>
