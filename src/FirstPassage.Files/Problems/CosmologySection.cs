using FirstPassage.Inflation;

namespace FirstPassage.Files.Problems;

/// <summary>Reads <c>[cosmology]</c>, which a file may leave out.</summary>
internal sealed class CosmologySection
{
    private readonly Section? section;
    private readonly Cosmology cosmology;

    public CosmologySection(Section? section, Symbols symbols)
    {
        section?.Allow("efolds", "pivot_exit", "reheating_temperature", "reheating_w");
        double? Number(string key) => section?.Find(key)?.Number(symbols);

        this.section = section;
        cosmology = new()
        {
            Efolds = Number("efolds"),
            PivotExit = Number("pivot_exit"),
            ReheatingTemperature = Number("reheating_temperature"),
            ReheatingW = Number("reheating_w"),
        };
    }

    public bool IsGiven => section is { Settings.Count: > 0 };

    public PhysicalScales Scales(PowerSpectrum spectrum)
    {
        try
        {
            return PhysicalScales.Create(spectrum, cosmology);
        }
        catch (InputException error) when (section is not null)
        {
            throw section.Locate(error) ?? section.Location.Error(error.Message, error);
        }
    }
}
