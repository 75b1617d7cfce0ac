using FirstPassage.Inflation;

namespace FirstPassage.Files.Problems;

/// <summary>Reads <c>[inflation]</c>.</summary>
internal sealed class InflationSection
{
    public static readonly string[] Keys =
    [
        "potential", "kinetic", "fields", "start", "end", "reflect", "dynamics", "sigma", "modes", "noise", "velocity",
    ];

    private static readonly string[] PhaseSpaceKeys = ["sigma", "modes", "noise", "velocity"];

    private readonly Section section;
    private readonly Symbols symbols;
    private readonly Setting potential, start;
    private readonly Setting? end;
    private readonly string[] fields;
    private readonly CosmologySection cosmology;
    private Background? background;
    private PowerSpectrum? spectrum;
    private PhysicalScales? scales;
    private PhaseSpace? phaseSpace;

    public InflationSection(Section section, Symbols symbols, Section? cosmology = null)
    {
        section.Allow(Keys);
        (this.section, this.symbols, this.cosmology) = (section, symbols, new(cosmology, symbols));
        potential = section.Require("potential", "\"m^2 * phi^2 / 2\"");
        start = section.Require("start", "15");
        end = section.Find("end") is { } given && !given.Is("auto") ? given : null;
        fields = section.Find("fields")?.Texts() ?? ["phi"];
        if (start.IsList && start.Items.Count != fields.Length)
        {
            throw start.Error(section.Find("fields") is null
                ? "does not have one value, and the fields have no names. "
                    + "Add a line such as fields = [\"phi\", \"chi\"]."
                : $"must have one value for each of the fields {string.Join(", ", fields)}.");
        }

        IsPhaseSpace = section.Find("dynamics")?.Choice("slow-roll", "phase-space") == "phase-space";
        if (!IsPhaseSpace && PhaseSpaceKeys.Select(section.Find).OfType<Setting>().FirstOrDefault() is { } idle)
        {
            throw idle.Error("has no effect in slow roll. Add dynamics = \"phase-space\", or remove it.");
        }

        if (IsPhaseSpace && section.Find("reflect") is { } wall)
        {
            throw wall.Error(
                "cannot be used in phase space, where paths start on the background and there is no wall. Remove it.");
        }
    }

    public bool IsPhaseSpace { get; }

    public Problem Problem => IsPhaseSpace ? PhaseSpace.Problem : ReadSlowRoll();

    /// <summary>The noiseless motion without the slow-roll approximation, whichever dynamics the file has.</summary>
    public Background Background => background ??= fields.Length != 1
        ? throw section.Find("fields")!.Error("does not name one field. The spectrum and phase space need exactly one.")
        : Background.Solve(ReadPotential(), Single(start)!, Single(end), Single(section.Find("velocity")), symbols);

    public PowerSpectrum Spectrum => spectrum ??= new(Background);

    /// <summary>Whether the file says anything of scales today: by <c>[cosmology]</c>, or by ending.</summary>
    public bool HasScales => cosmology.IsGiven || Background.Ends;

    public PhysicalScales Scales => scales ??= cosmology.Scales(Spectrum);

    public PhaseSpace PhaseSpace => phaseSpace ??= PhaseSpace.Create(Background, ReadOptions());

    private static Formula? Single(Setting? setting) =>
        setting is null ? null
        : IsCondition(setting) ? throw setting.Error("is a condition, but a field value is needed here, as in end = 1.")
        : setting is { IsList: true, Items: [var only] } ? only.Formula()
        : setting.Formula();

    private static bool IsCondition(Setting? setting) => setting is not null
        && (setting.IsList ? setting.Items.Any(ProcessSection.IsCondition) : ProcessSection.IsCondition(setting));

    private Potential ReadPotential() =>
        new(potential.Formula(), symbols, fields[0], section.Find("kinetic")?.Formula());

    private Problem ReadSlowRoll()
    {
        var reflect = section.Find("reflect");
        if (fields.Length != 1 || IsCondition(end) || IsCondition(reflect))
        {
            if (section.Find("kinetic") is { } kinetic)
            {
                throw kinetic.Error("needs one field, with end and reflect given as field values.");
            }

            var starts = start.Formulas();
            return SlowRoll.Create(fields, potential.Formula(), starts, end?.Texts(), reflect?.Texts(), symbols);
        }

        Formula[] ends = end is null ? [] : end.IsList ? end.Formulas() : [end.Formula()];
        return end is null || ends.Length is 1 or 2
            ? SlowRoll.Create(ReadPotential(), Single(start)!, ends, Single(reflect), symbols)
            : throw end.Error("needs one field value, or two as [lower, upper].");
    }

    public PhaseSpaceOptions ReadOptions()
    {
        var options = new PhaseSpaceOptions();
        if (section.Find("modes") is { } modes && !modes.Is("auto"))
        {
            options = modes.Items is [var low, var high]
                ? options with { Modes = new(low.Number(symbols), high.Number(symbols)) }
                : throw modes.Error("needs two Hubble-exit times, as in modes = [31, 39].");
        }

        var noise = section.Find("noise")?.Choice("rank-one", "full", "evolved");
        return options with
        {
            Sigma = section.Find("sigma")?.Number(symbols) ?? options.Sigma,
            Noise = noise switch
            {
                "full" => PhaseSpaceNoise.Full,
                "evolved" => PhaseSpaceNoise.Evolved,
                _ => PhaseSpaceNoise.RankOne,
            },
        };
    }
}
