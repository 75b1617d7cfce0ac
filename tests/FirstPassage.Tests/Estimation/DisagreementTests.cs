using static FirstPassage.Tests.Estimation.TiltedNormal;

namespace FirstPassage.Tests.Estimation;

public sealed class DisagreementTests
{
    // The second rung's even weights win it the bin, but the first finds e^20 times as much probability there.
    [Theory]
    [InlineData(20, true)]
    [InlineData(0, false)]
    public void ARoughRungThatFindsFarMoreThanASmoothOneIsFlagged(double logExcess, bool flagged)
    {
        double Noise(Random random, int rung) => rung == 0 ? Lognormal(5)(random, rung) + logExcess : 0;
        var density = new TiltedNormal([0, 0], 2000) { Noise = Noise }.Tally(Grid(-1, 1, 4), seed: 1).Estimate();
        Assert.Equal(flagged, density.Warnings.Any(warning => warning.Code == "biases-disagree"));
        Assert.Equal(flagged, density.Bins.Any(bin => !bin.Reliable));
    }
}
