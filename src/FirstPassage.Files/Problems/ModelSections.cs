namespace FirstPassage.Files.Problems;

/// <summary>
/// The sections of a problem file that say what the model is. Only through here does a file reach the inflation
/// library.
/// </summary>
internal sealed class ModelSections
{
    public static readonly string[] Headings = ["process", "inflation", "spectrum", "cosmology"];

    private readonly Symbols symbols;
    private readonly Section? cosmology, spectrum;

    /// <param name="sections">The sections of the file, by their headings.</param>
    /// <param name="symbols">Its parameters and tables.</param>
    public ModelSections(IReadOnlyDictionary<string, Section> sections, Symbols symbols)
    {
        (this.symbols, cosmology) = (symbols, sections.GetValueOrDefault("cosmology"));
        Inflation = sections.GetValueOrDefault("inflation");
        spectrum = sections.GetValueOrDefault("spectrum");
        Main = Inflation ?? spectrum ?? sections["process"];
    }

    /// <summary>The <c>[inflation]</c> section, if the file has that in place of <c>[process]</c>.</summary>
    public Section? Inflation { get; }

    /// <summary>What that section describes.</summary>
    public InflationSection? InflationModel => field ??= Inflation is null ? null : new(Inflation, symbols, cosmology);

    /// <summary>Whether the model is given by its spectrum alone, and so has no process.</summary>
    public bool IsSpectrum => spectrum is not null;

    private Section Main { get; }

    /// <summary>Refuses a file that describes no model, or two.</summary>
    public static void RequireOne(IReadOnlyDictionary<string, Section> sections, Location file)
    {
        var (process, inflation) = (sections.GetValueOrDefault("process"), sections.GetValueOrDefault("inflation"));
        if (process is not null && inflation is not null)
        {
            throw inflation.Location.Error("[inflation] takes the place of [process]. Remove one of the two.");
        }

        var spectrum = sections.GetValueOrDefault("spectrum");
        if (spectrum is not null && (inflation ?? process) is { } other)
        {
            throw spectrum.Location.Error($"[spectrum] takes the place of [{other.Name}]. Remove one of the two.");
        }

        if (process is null && inflation is null && spectrum is null)
        {
            throw file.Error("there is no [process] or [inflation] section. Add one, as the starter files show.");
        }

        if (inflation is null && sections.GetValueOrDefault("cosmology") is { } cosmology)
        {
            throw cosmology.Location.Error("[cosmology] ties the e-folds of [inflation] to scales today. Remove it.");
        }
    }

    public Problem BuildProblem() =>
        spectrum is not null ? throw SpectrumSection.HasNoProcess(spectrum)
        : Inflation is null ? ProcessSection.Read(Main, symbols)
        : InflationModel!.Problem;

    /// <summary>The curvature spectrum against k today, from <c>[spectrum]</c> or from the potential.</summary>
    public FirstPassage.Inflation.CurvatureSpectrum BuildSpectrum() =>
        spectrum is not null ? SpectrumSection.Read(spectrum, symbols)
        : InflationModel is { } model ? SpectrumSection.FromPotential(model)
        : throw Main.Location.Error("[process] has no curvature spectrum. Give [inflation] or [spectrum] instead.");

    /// <summary>The error with the place of the key that it names; null if that is no key of the model.</summary>
    public InputException? Locate(InputException error)
    {
        // The core knows a slow-roll problem only by the process that was derived from it.
        var source = error.Key switch
        {
            "drift" or "diffusion" => "potential",
            "absorb" => "end",
            "variables" => "fields",
            _ => "",
        };
        return Main.Locate(error) ?? Inflation?.Find(source)?.Location.Error(error.Message, error);
    }
}
