<PAMDataset>
  <PAMRasterBand band="1">
    <Metadata>
      <MDI key="STATISTICS_MAXIMUM">58700</MDI>
      <MDI key="STATISTICS_MEAN">10069.795427196</MDI>
      <MDI key="STATISTICS_MINIMUM">2500</MDI>
      <MDI key="STATISTICS_STDDEV">7880.574592936</MDI>
      <MDI key="STATISTICS_VALID_PERCENT">96.18</MDI>
    </Metadata>
  </PAMRasterBand>
</PAMDataset>
